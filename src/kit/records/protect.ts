import { type Handler, HttpError, type Klein, type Request } from 'klein-ts';
import { useFiles } from 'klein-ts/files';
import { Context, serve } from './context.js';
import type { AnyRow, Definition } from './definition.js';
import { sentBack } from './paths.js';
import { findRow, linkTo, slugFor } from './reading.js';
import { relationsTo } from './relations.js';
import type { OpenRoutes } from './types.js';
import { allows, hidesAny, mayManage, mayRead, visible } from './visibility.js';

/** The row that the guard of a GET has read, by the request's app, so that its route need not read it again. */
export const guarded = new WeakMap<object, { definition: Definition; row: AnyRow }>();

export const FILE_PATH = '/[i:id]/files/[:key]';

/** `undefined` leaves the request to the next rule. */
type Verdict = 'allowed' | 'refused' | 'hidden' | undefined;
type Rule = (context: Context, request: Request) => Verdict | Promise<Verdict>;

const idIn = (request: Request): unknown => request.paramsNamed().get('id');
const verdictOf = (answer: unknown): Verdict => (allows(answer) ? 'allowed' : 'refused');

/** Adds guards to the namespace that is open. The first whose pattern fits a request decides, and the last fits all. */
export function protect(klein: Klein, definition: Definition, { read, use = [], create = [] }: OpenRoutes): void {
  const { access } = definition;
  const decided = new WeakSet<Request>();
  serve(klein, definition);
  if (definition.files.length > 0) useFiles(klein);

  async function decide(rule: Rule, context: Context, request: Request): Promise<void> {
    const verdict = await rule(context, request);
    if (verdict !== undefined) decided.add(request);
    // A mistyped path is no reason to log in.
    if (verdict === 'hidden' || (verdict === 'refused' && !(await klein.hasRoute()))) throw new HttpError(404);
    if (verdict === 'refused') refuse(context, definition);
  }

  function guard(rule: Rule): Handler {
    return (request, _response, _service, app) =>
      decided.has(request) ? undefined : decide(rule, new Context(app), request);
  }

  /** A visitor whose login has expired may not see their own record, so they are asked to log in and not told 404. */
  function ofRecord(test: (context: Context, row: AnyRow) => unknown): Rule {
    return async (context, request) => {
      const row = await findRow(context, definition, idIn(request));
      if (row) return verdictOf(test(context, row));
      const mayHelp = !context.user && context.hasRoute('login') && hidesAny(visible(context, definition));
      return mayHelp ? 'refused' : 'hidden';
    };
  }

  const reading: Rule = async (context, request) => {
    if (!mayRead(context, definition)) return 'refused';
    const id = idIn(request);
    if (id === undefined) return 'allowed';
    const row = await findRow(context, definition, id);
    if (row) guarded.set(context.app, { definition, row });
    return row ? 'allowed' : 'hidden';
  };
  const creating: Rule = ({ user }) => verdictOf(access.mayCreate(user, undefined));
  const using: Rule = (context, request) => {
    if (!context.user || !mayRead(context, definition)) return 'refused';
    return idIn(request) === undefined ? 'allowed' : ofRecord(() => true)(context, request);
  };
  const addingChild: Rule = (context, request) => {
    const isIt = ({ folder }: Definition) => folder === request.paramsNamed().get('children');
    const child = relationsTo(context, definition).find(({ kind, from }) => kind === 'child' && isIt(from))?.from;
    return child && ofRecord(({ user }, row) => child.access.mayCreate(user, row))(context, request);
  };
  const changing = ofRecord(({ user }, row) => access.mayChange(user, row));
  const managing: Rule = (context) => verdictOf(mayManage(context, definition));

  for (const path of create) klein.guard(path, guard(creating));
  const files = definition.files.length > 0 ? [FILE_PATH] : [];
  for (const path of [...read, ...files]) klein.guard('GET', path, guard(reading));
  for (const path of use) klein.guard(path, guard(using));
  klein.guard('/[i:id]/[s:children]/new', guard(addingChild));
  for (const path of ['/[i:id]', '/[i:id]/[**]?']) klein.guard(path, guard(changing));
  klein.guard(guard(managing));
  if (definition.options.hasSlug) klein.guard('GET', '/[i:id][:slug]?', correctSlug(definition));
}

function refuse(context: Context, definition: Definition): void {
  const { klein, user } = context;
  if (user || !context.hasRoute('login')) throw new HttpError(403, context.texts(definition).forbidden);
  klein.rememberPage();
  klein.response().redirect(klein.getPathFor('login'));
}

function correctSlug(definition: Definition): Handler {
  return (request, response, _service, app) => {
    const { row } = guarded.get(app) ?? {};
    if (!row || (request.paramsNamed().get('slug') || undefined) === slugFor(definition, row)) return;
    const context = new Context(app);
    // A browser that kept this redirect would go round in circles once the name was changed back.
    response.header('Cache-Control', 'private, no-cache');
    response.redirect(`${linkTo(context, definition, row, sentBack(context)).href}`, 301);
  };
}
