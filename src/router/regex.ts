/** Compiles a regular expression that a developer wrote, in JavaScript's spelling or with PHP's named groups. */
export function compileRegex(pattern: string | RegExp, extraFlags = ''): RegExp {
  const source =
    typeof pattern === 'string'
      ? pattern.replace(/\\.|\(\?P</g, (it) => (it === '(?P<' ? '(?<' : it)).replace(/\(\?P=(\w+)\)/g, '\\k<$1>')
      : pattern.source;
  const flags = typeof pattern === 'string' ? (/\\p\{/i.test(source) ? 'u' : '') : pattern.flags.replace(/[gysm]/g, '');
  // Without `s`, a dot stops at U+2028, and a path that holds one would slip past a guard such as ^/admin/.*$.
  return new RegExp(source, `${flags}s${extraFlags}`);
}

export function groupNames(regex: RegExp): string[] {
  return Object.keys(new RegExp(`${regex.source}|`, regex.flags).exec('')?.groups ?? {});
}

/** The text with which every match must start the subject, as far as that is plain to see. */
export function anchoredStart(regex: RegExp): string {
  if (regex.ignoreCase || hasTopLevelChoice(regex.source)) return '';
  const plain = /^\^((?:(?:[\w/~-]|\\[/.-])(?![?*{]))*)/.exec(regex.source)?.[1] ?? '';
  return plain.replaceAll('\\', '');
}

function hasTopLevelChoice(source: string): boolean {
  let depth = 0;
  for (const [part] of source.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|[()|]/gs)) {
    if (part === '(') depth++;
    else if (part === ')') depth--;
    else if (part === '|' && depth === 0) return true;
  }
  return false;
}
