// Compiled, never run. Each @ts-expect-error fails the build if the line after it compiles.
import { type Catalogue, type Handler, Klein, prexp, type Request, type Upload } from 'klein-ts';
import { expectTypeOf } from 'vitest';
import { z } from 'zod';

interface Database {
  user(id: string): { name: string };
  rename(id: string, name: string): void;
}
declare function openDatabase(): Database;

declare module 'klein-ts' {
  interface App {
    db: Database;
    cache: Promise<Map<string, string>>;
  }
  interface Rules {
    multipleOf: [divisor: number];
    week: [ownArgument: number];
  }
  interface ServiceProvider {
    money(cents: number): string;
  }
}

const klein = new Klein({ views: 'views' });
klein.app().register('db', () => openDatabase());
klein.service().layout('layout');

klein.get('/users/[i:id]/edit', (request, _response, service, app) => {
  service.title = 'Edit user';
  service.render('users/edit', { user: app.db.user(request.id) });
});

klein.post('/users/[i:id]/edit', (request, _response, service, app) => {
  service.validateParam('username', 'Please enter a valid username').isLen(5, 64).isChars('a-zA-Z0-9-');
  app.db.rename(request.id, request.param('username'));
  service.flash('Renamed to **%s**', 'success', [request.param('username')]);
  service.back();
});

await klein.listen(3000);

// Services and helpers
klein.app().register(
  'cache',
  async () => new Map<string, string>(),
  (cache) => cache.clear(),
);
klein.app().register(
  'undeclared',
  () => new Date(),
  (date) => date.getTime(),
);
// @ts-expect-error: not a Database
klein.app().register('db', () => 5);
klein.service().money = (cents) => cents.toFixed();
// @ts-expect-error: a misspelt method
klein.service().rendr('x');

klein.service().locale('de').locale = 'a value of the same name';
// @ts-expect-error: a catalogue must have every message
export const dutch: Catalogue = { required: '{field} is verplicht.' };

// Captures
klein.get('/posts/[i:id]/[edit|show:action]?', (request) => {
  expectTypeOf(request.id).toEqualTypeOf<string>();
  expectTypeOf(request.action).toEqualTypeOf<'edit' | 'show' | undefined>();
  expectTypeOf(request.other).toBeUnknown();
});
klein.respond(['GET'], '/[[a-z]{2}:lang]/[(?:a|b)+:x]/[i]/[\\d{4}:year].[:body]', (request) => {
  expectTypeOf([request.lang, request.x, request.year]).toEqualTypeOf<string[]>();
  expectTypeOf(request.body).toEqualTypeOf<() => string>();
  expectTypeOf(request.id()).toEqualTypeOf<string>();
});
klein.with('/[en|fr:locale]', function (outer) {
  this.get((request) => expectTypeOf(request.locale).toEqualTypeOf<'en' | 'fr'>());
  outer.with('/[i:id]', (inner) => {
    inner.post('/[:tab]?', (request) => {
      expectTypeOf(request.locale).toEqualTypeOf<'en' | 'fr'>();
      expectTypeOf(request.id).toEqualTypeOf<string>();
      expectTypeOf(request.tab).toEqualTypeOf<string | undefined>();
    });
  });
});
klein.get('@^/(?<=/)(?P<n>\\d+)', (request) => expectTypeOf(request.n).toEqualTypeOf<string | undefined>());
klein.get(prexp('^(?<n>\\d+)$'), (request) => expectTypeOf(request.n).toEqualTypeOf<string | undefined>());
klein.get(
  async (path) => path === 'x',
  (request) => request.id(),
);
klein.get(/x/, (request) => request.id());
klein.respond(null, null, (request) => request.id());

// Handlers and helpers that serve several routes
const anywhere: Handler = (request) => request.pathname();
const withId: Handler<{ id: string }> = (request) => request.id.length;
const address = (request: Request): string => request.ip();
const addRoutes = (site: Klein): unknown => site.get('/', anywhere);
klein.get('/[i:id]', anywhere);
klein.get('/[i:id]/[:more]', withId);
klein.get('/[i:id]', (request) => address(request));
klein.with('/[:id]', addRoutes);
klein.with('/[:id]', (inner) => addRoutes(inner));
await klein.with('/a', Promise.resolve({ default: addRoutes }));
// @ts-expect-error: this route has no id
klein.get('/', withId);

// Validation
klein.service().addValidator('multipleOf', (text, divisor) => Number(text) % divisor === 0);
klein.post((_request, _response, service) => {
  service.validateParam('key').isLen(32).isHex();
  service.validateParam('n').isMultipleOf(3).notMultipleOf(2).multipleOf(5);
  // @ts-expect-error: the divisor is a number
  service.validateParam('n').isMultipleOf('3');
  // @ts-expect-error: there is no such rule
  service.validateParam('n').isEmial();
  expectTypeOf(service.validateParam('n', false).trim().isInt()).toEqualTypeOf<boolean>();
  expectTypeOf(service.validateFile('f').isType('image/*').value()).toEqualTypeOf<Upload>();
  const form = service.validateForm({
    email: (field) => field.trim().isEmail(),
    nick: (field) => field.optional().isLen(1, 9),
    age: (field) => field.optional().isBetween(0, 150).toInt(),
    size: (field) => field.isOneOf(['s', 'm']),
    ids: (field) => field.each((item) => item.toInt()),
    born: (field) => field.toDate(),
    photo: (field) => field.optional().isMaxSize(1),
  });
  expectTypeOf(form).toEqualTypeOf<{
    email: string;
    nick: string | undefined;
    age: number | undefined;
    size: 's' | 'm';
    ids: number[];
    born: Date;
    photo: Upload | undefined;
  }>();
  const lists = service.validateForm(
    {
      photos: (field) => field.notNull().each((photo) => photo.isType('image/*')),
      scans: (field) => field.isCount(1, 3).isMinSize(1),
      tags: (field) => field.optional().isCount(0, 3),
      items: (field) => field.isCount(1, 9).each({ qty: (it) => it.toInt(), at: (it) => it.optional().isTime() }),
    },
    { back: '/order' },
  );
  expectTypeOf(lists).toEqualTypeOf<{
    photos: Upload[];
    scans: Upload[];
    tags: string[];
    items: { qty: number; at: string | undefined }[];
  }>();
  expectTypeOf(service.validateFile('f').each((file) => file)).toEqualTypeOf<Upload[]>();
  expectTypeOf(service.validateParam('n').isWeek(2).value()).toEqualTypeOf<string>();
  expectTypeOf(service.validateForm(z.object({ n: z.coerce.number() }))).toEqualTypeOf<{ n: number }>();
});

declare module 'klein-ts' {
  interface App {
    tools: { kind: 'garden' | 'power' }[];
  }
}
new Klein().app().register('tools', () => [{ kind: 'power' }]);

// A catalogue with only the messages that 0.1.0 required keeps its type.
type Words<Text> = Text extends `${infer First} ${infer Rest}` ? First | Words<Rest> : Text;
type Released = Words<
  | 'required text null len lenBetween lenAtLeast lenAtMost int float boolean email url ip remoteIp alpha alnum hex'
  | 'letters contains chars regex oneOf between betweenAtLeast betweenAtMost equalTo date dateTime time month week'
  | 'rows count countBetween countAtLeast countAtMost minSize maxSize type tooManyFiles numberDoubt timeBetween'
  | 'timeAtLeast timeAtMost timeSkipped boxTicked notLen notInt notFloat notEmail notUrl notIp notRemoteIp notAlpha'
  | 'notAlnum notHex notLetters notContains notChars notRegex notOneOf notBetween notEqualTo notDate notDateTime'
  | 'notTime notMonth notWeek notCount notMinSize notMaxSize notType custom unnamed formSummary formSubmit'
  | 'formChoose formRow formAddRow formAddNamedRow formRemoveRow formKeepFile formFileLost formTextLost http400'
  | 'http401 http403 http404 http405 http410 http413 http422 http429 http500 http503 linkInvalid linkExpired'
>;
export const released = (texts: Record<Released, string>): Catalogue => texts;
