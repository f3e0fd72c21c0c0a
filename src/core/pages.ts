import type { Incoming } from '../http/request/incoming.js';
import type { Response } from '../http/response/response.js';
import type { FindStatic } from '../http/response/static.js';
import type { DispatchOptions } from '../http/server/inject.js';
import type { PageStanding, Router } from '../router/router.js';
import type { Pages } from '../service/navigation.js';

export interface Dispatcher {
  dispatch(options: DispatchOptions): Promise<Response>;
}

/** Tells what pages a site has: from its routes, or by asking it for one. */
export class SitePages implements Pages {
  constructor(
    private readonly klein: Dispatcher,
    private readonly router: Router,
    private readonly findStatic: FindStatic | undefined,
  ) {}

  standingOf(path: string): PageStanding {
    const standing = this.router.standingOf(path);
    const mayBeFile = standing === 'none' || (standing === 'unknown' && path === '/');
    return mayBeFile && this.findStatic?.({ method: 'GET', path }) ? 'doubtful' : standing;
  }

  async lookAt(url: string, { req, client }: Incoming): Promise<string | undefined> {
    const { cookie, authorization, 'accept-language': language } = req.headers;
    const headers = {
      host: client.host,
      cookie,
      authorization,
      'accept-language': language,
      'sec-purpose': 'prefetch',
    };
    const ask = (method: string): Promise<Response | undefined> =>
      this.klein
        .dispatch({ method, url: `${client.secure ? 'https' : 'http'}://site${url}`, headers })
        .catch(() => undefined);

    // The URL may be a download, or a stream with no end.
    const head = await ask('HEAD');
    if (!head || [404, 405, 410].includes(head.code())) return undefined;
    const isPage = /html/.test(String(head.header('content-type'))) && Number(head.header('content-length')) < 1e7;
    return (isPage && (await ask('GET'))?.body()) || '';
  }
}
