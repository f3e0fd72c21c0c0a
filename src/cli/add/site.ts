// What the site in the working directory has already.

import { readdirSync, readFileSync } from 'node:fs';
import { attempt } from '../../support/objects.js';

/** A file's text, or `''` if there is none. */
export const read = (path: string): string => attempt(() => readFileSync(path, 'utf8')) ?? '';

/** The functions and constants that a module's text exports, or passes on. */
export const exportsIn = (text: string): string[] =>
  [...text.matchAll(/^export (?:(?:async )?(?:function|const) (\w+)|\{([^}]*)\})/gm)].flatMap(
    ([, name, list]) => name ?? list?.match(/(?<!\btype )\b\w+(?=\s*(?:,|$))/g) ?? [],
  );

export const hasAccounts = (): boolean => exportsIn(read('accounts/guards.ts')).includes('requireAdmin');

/** The roles that the site's accounts list, `admin` among them. Accounts from before roles list none. */
export const siteRoles = (): string[] =>
  /^export const ROLES = \[([^\]]*)/m.exec(read('accounts/roles.ts'))?.[1]?.match(/(?<=['"])\w+(?=['"])/g) ?? [];

export const hasMail = (): boolean => exportsIn(read('mail/mail.ts')).includes('useMail');

/** In a table.ts: its export, and its table's name. */
export const DEFINITION = /^export const (\w+) = defineTable\(\s*['"](\w+)['"]/m;

/** Whether a resource has queries of its own, as 0.1.0 wrote them, and not a table from the kit. */
export const isStandalone = (folder: string): boolean => exportsIn(read(`${folder}/queries.ts`)).includes('nameAt');

const isResource = (folder: string): boolean =>
  isStandalone(folder) || (folder !== 'accounts' && read(`${folder}/table.ts`).includes('defineTable'));

/** The folders that `klein add resource` has written. */
export const resources = (): string[] => readdirSync('.').filter(isResource);

/** A resource's name in the singular, as it starts a name in code. */
export const singularOf = (folder: string): string | undefined =>
  /^export default function (\w+)Routes\(/m.exec(read(`${folder}/routes.ts`))?.[1];

/** The columns and references that a resource's table.ts names. */
export function fieldsOf(folder: string): string[] {
  const text = read(`${folder}/table.ts`);
  const columns = /^interface Columns .*?^\}/ms.exec(text)?.[0].split(/^declare /m)[0] ?? '';
  return [...(columns.match(/\w+(?=\??: )/g) ?? []), ...(text.match(/\w+(?=: \(\) =>)/g) ?? [])];
}
