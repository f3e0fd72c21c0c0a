// From `--read`, `--write` and `--create` to the code of access.ts, and to what its tests expect.

import { didYouMean } from '../../support/text.js';
import * as site from './site.js';

export interface AccessOptions {
  access?: string;
  read?: string;
  write?: string;
  create?: string;
}

type Who = readonly string[];

/** Each value of `--access`: who reads, and who writes. */
const SHORT = new Map([
  ['public', ['anyone', 'anyone']],
  ['admin', ['anyone', 'admin']],
  ['owner', ['owner', 'owner']],
]);
const IN_WORDS = new Map([
  ['anyone', 'ANYONE'],
  ['users', 'any user'],
  ['owner', 'its owner'],
]);
const WIDTH = 118;

export class AccessRules {
  readonly read: Who;
  readonly write: Who;
  readonly create: Who;
  /** The roles besides `admin` that any rule names. */
  readonly #roles: Who;

  constructor({ access, read, write, create }: AccessOptions) {
    if (access && (read || write)) throw new Error('--access is short for --read and --write, so give it or those.');
    const short = SHORT.get(access ?? (site.hasAccounts() ? 'admin' : 'public'));
    if (!short)
      throw new Error(
        `--access is public, admin or owner, not "${access}".${didYouMean(`${access}`, [...SHORT.keys()])}`,
      );
    const [readers = '', writers = ''] = short;
    this.read = parse(read ?? readers, access ? `--access ${access}` : '--read');
    this.write = parse(
      write ?? (this.read.includes('owner') ? 'owner' : writers),
      access ? `--access ${access}` : '--write',
    );
    const creators = create === undefined ? this.write : parse(create, '--create');
    this.create =
      creators.includes('owner') && !creators.includes('anyone') ? ['users'] : creators.filter((it) => it !== 'owner');
    this.#roles = [...new Set([...this.read, ...this.write, ...this.create])].filter(
      (it) => !IN_WORDS.has(it) && it !== 'admin',
    );
  }

  get hasOwner(): boolean {
    return this.read.includes('owner') || this.write.includes('owner');
  }

  /** The members of `access`. */
  code(): string[] {
    const readers = this.read.map((it) => (it === 'owner' ? 'users' : it));
    const seeAll = testsFor(this.read.filter((it) => it !== 'owner'));
    const isNarrowed = this.read.includes('owner') && !this.read.some((it) => it === 'anyone' || it === 'users');
    return [
      ...(readers.includes('anyone') ? [] : rule('mayRead', testsFor(readers))),
      ...(isNarrowed ? onlyOwn(seeAll) : ['visible: (query) => query,']),
      ...rule('mayCreate', testsFor(this.create)),
      ...rule('mayChange', testsFor(this.write)),
      ...(this.write.includes('anyone') ? ['mayManage: () => true,'] : []),
    ];
  }

  /** The rows of the tests' table: each kind of person, what they may do, and how to become them. */
  people(hasAccounts: boolean, hasOwner: boolean): string[] {
    const person = (who: string, is: Who, enter: string): string => {
      const may = (allowed: Who): boolean => allowed.some((it) => it === 'anyone' || is.includes(it));
      const all = [may(this.read) && 'read', may(this.create) && 'add', may(this.read) && may(this.write) && 'change'];
      return `['${who}', '${all.filter(Boolean).join(', ') || 'nothing'}', ${enter}],`;
    };
    const anonymous = person('an anonymous visitor', [], '() => visit(klein)');
    if (!hasAccounts) return [anonymous];
    return [
      anonymous,
      person('another user', ['users'], '() => logIn(klein)'),
      ...(hasOwner ? [person('its owner', ['users', 'owner'], 'asOwner')] : []),
      ...this.#roles.map((it) => person(it, ['users', it], `() => logIn(klein, { roles: ['${it}'] })`)),
      person('another admin', ['users', 'admin', ...this.#roles], '() => logIn(klein, { admin: true })'),
    ];
  }

  describe(): string {
    const list = (who: Who): string => who.map((it) => IN_WORDS.get(it) ?? it).join(', ');
    return `Read: ${list(this.read)}. Add: ${list(this.create)}. Change and delete: ${list(this.write)}.`;
  }
}

function parse(given: string, flag: string): Who {
  const who = [...new Set(given.split(',').map((it) => it.trim()))];
  const known = [...new Set([...IN_WORDS.keys(), 'admin', ...site.siteRoles()])];
  const unknown = who.find((it) => !known.includes(it));
  if (unknown !== undefined)
    throw new Error(
      `${flag} takes ${known.join(', ')}, not "${unknown}".${didYouMean(unknown, known)} Roles are listed in accounts/roles.ts.`,
    );
  if (who.some((it) => it !== 'anyone') && !site.hasAccounts())
    throw new Error(`${flag} needs accounts for that. Run klein add accounts first.`);
  return who;
}

/** Any of these lets a user through. */
function testsFor(who: Who): string[] {
  if (who.includes('anyone')) return ['true'];
  if (who.includes('users')) return ['Boolean(user)'];
  const roles = who.filter((it) => it !== 'owner' && it !== 'admin').map((it) => `user?.roles.includes('${it}')`);
  // An admin has every role.
  const admin = who.includes('admin') && roles.length === 0 ? ['user?.isAdmin'] : [];
  return [...admin, ...roles, ...(who.includes('owner') ? ['record.owner_id === user?.id'] : [])];
}

function rule(name: string, tests: Who): string[] {
  const body = tests.join(' || ');
  const head = `${name}: (${body.includes('record.') ? 'user, record' : body === 'true' ? '' : 'user'}) =>`;
  if (head.length + body.length + 2 <= WIDTH) return [`${head} ${body},`];
  if (body.length + 3 <= WIDTH) return [head, `  ${body},`];
  return [head, ...tests.map((it, at) => `  ${it}${at < tests.length - 1 ? ' ||' : ','}`)];
}

function onlyOwn(seeAll: Who): string[] {
  const own = "query.where('owner_id', '=', user?.id ?? 0)";
  if (seeAll.length === 0) return [`visible: (query, user) => ${own},`];
  const line = `visible: (query, user) => (${seeAll.join(' || ')} ? query : ${own}),`;
  if (line.length <= WIDTH) return [line];
  return ['visible(query, user) {', ...seeAll.map((it) => `  if (${it}) return query;`), `  return ${own};`, '},'];
}
