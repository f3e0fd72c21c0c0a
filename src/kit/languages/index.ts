import type { Klein, ServiceProvider } from 'klein-ts';

declare module 'klein-ts' {
  interface ServiceProvider {
    /** The languages to choose from, each with its own name for itself. */
    languages: { tag: string; name: string | undefined }[];
  }
}

/** Gives a function that picks a feature's words for a request. English stands in for a language that is missing. */
export function translated<Texts>(all: { en: Texts; [tag: string]: Texts }): (service: ServiceProvider) => Texts {
  return (service) => all[service.locale() ?? 'en'] ?? all.en;
}

/** Each visitor gets the language that they chose, or else the first of their browser's that is in `tags`. */
export function useLanguages(klein: Klein, tags: [string, ...string[]]): void {
  const languages = tags.map((tag) => ({ tag, name: new Intl.DisplayNames(tag, { type: 'language' }).of(tag) }));
  klein.service().locale(tags[0]).languages = languages;
  if (tags.length === 1) return;

  klein.respond((request, response, service) => {
    const accepted = String(request.headers().get('accept-language')).split(',', 20);
    const chosen = request.cookies().get(klein.cookieName('language'));
    const wanted = [chosen, ...accepted.map((it) => it.trim().split(/[-;]/)[0])];
    service.locale(
      wanted.map((it) => tags.find((tag) => tag === it || tag.startsWith(`${it}-`))).find(Boolean) ?? tags[0],
    );
    response.header('Vary', 'Accept-Language, Cookie');
  });

  klein.post('/language', (_request, response, service) => {
    const tag = service.validateParam('language').isOneOf(tags).value();
    response.cookie(klein.cookieName('language'), tag, { maxAge: 365 * 24 * 3600 });
    service.back();
  });
}
