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

export const isResource = (folder: string): boolean => exportsIn(read(`${folder}/queries.ts`)).includes('nameAt');

/** The folders that `klein add resource` has written. */
export const resources = (): string[] => readdirSync('.').filter(isResource);
