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

export const isResource = (folder: string): boolean => exportsIn(read(`${folder}/queries.ts`)).includes('nameAt');

/** The folders that `klein add resource` has written. */
export const resources = (): string[] => readdirSync('.').filter(isResource);
