/** The start of a URL attribute, as long as its scheme may still be to come. */
export interface UrlPlace {
  readonly language: 'url';
  /** What the view itself has written so far. */
  readonly written: string;
  /** Whether a `data:` URL is shown as a picture or the like, is run as a script, or may be opened as a page. */
  readonly use: 'media' | 'script' | 'page';
}

export const URL_ATTRIBUTE =
  /^(?:(?:xlink:)?href|src|(?:form)?action|data|poster|cite|background|manifest|longdesc|codebase)$/;

export function urlPlaceIn(tag: string): UrlPlace {
  const use =
    tag === 'script' ? tag : /^(?:img|image|source|video|audio|track|input|link)$/.test(tag) ? 'media' : 'page';
  return { language: 'url', written: '', use };
}

/** A browser ignores spaces and controls at the start, and tabs and line breaks anywhere. */
export function asBrowserReads(url: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: see above
  return url.replace(/^[\x00- ]+|[\t\n\r]/g, '').toLowerCase();
}

export function isSchemeOpen(written: string): boolean {
  return /^[a-z]{0,10}$|^data:[^,;]{0,40}$/.test(written);
}

/** Whether a URL that starts like this runs code. */
export function runsCode(start: string, use: UrlPlace['use']): boolean {
  const [, scheme, type = '', end] = /^(javascript|vbscript|data):([^,;]*)([,;])?/.exec(asBrowserReads(start)) ?? [];
  if (scheme !== 'data') return scheme !== undefined;
  return use === 'script' || (use === 'page' && (!end || /html|[/+]xml|xsl|svg|script|multipart/.test(type)));
}
