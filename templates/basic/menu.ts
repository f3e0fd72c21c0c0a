import type { App, Klein, ServiceProvider } from 'klein-ts';

interface Link {
  label: string;
  path: string;
  /** Puts the link at the end of the menu, as for "Log out". */
  isLast?: boolean;
  /** The link names the user, and stays visible when the menu is folded. */
  isStatus?: boolean;
}

declare module 'klein-ts' {
  interface ServiceProvider {
    /** The links of the site's menu, for this request. */
    menu?: () => Link[];
    /** The link of the menu that leads to this page, or else to the nearest page above it. */
    currentLink?: (links: Link[]) => { link: Link; isExact: boolean } | undefined;
  }
}

/** Adds links to the menu. `links` is called for each page, so they may depend on the language and on the visitor. */
export function addToMenu(klein: Klein, links: (service: ServiceProvider, app: App) => Link[]): void {
  const earlier = klein.service().menu;
  klein.service().menu = () =>
    [...(earlier?.() ?? []), ...links(klein.service(), klein.app())].sort(
      (a, b) => Number(!b.isLast) - Number(!a.isLast),
    );
  klein.service().currentLink = (all) => {
    // The home page's path has the site's base path, which a request's lacks.
    const here = `${klein.service().pathFor('home')}${klein.request().pathname().slice(1)}/`;
    const above = all.filter(({ path }) => here.startsWith(`${path}/`));
    const [link] = above.sort((a, b) => b.path.length - a.path.length);
    return link && { link, isExact: here === `${link.path}/` };
  };
}
