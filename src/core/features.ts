import { htmx } from '../htmx/answers.js';
import { releaseBody } from '../http/request/body/read.js';
import { removeUploads } from '../http/request/body/temporary-files.js';
import { refuseCrossSite } from '../http/request/cross-site.js';
import { contentSecurity } from '../http/response/csp.js';
import { sendFile } from '../http/response/file.js';
import { serveStatic } from '../http/response/static.js';
import { streaming } from '../http/response/stream.js';
import type { Feature } from '../http/server/feature.js';
import { runMiddleware } from '../http/server/middleware.js';
import { compilePath } from '../router/compile.js';
import { trailingSlash } from '../router/trailing-slash.js';
import { formsEntry } from '../service/defined-forms.js';
import { failRefusedFiles } from '../service/failed-form/refused-files.js';
import { spareUnseenFlashes } from '../service/unseen-pages.js';
import { wasStopped } from './dispatch.js';
import type { Exchange } from './exchange.js';
import type { KleinOptions } from './options.js';
import type { Site } from './site.js';

const definedForms: Feature<Exchange> = {
  route: ({ service, res }) => formsEntry.beforeRoutes?.(service, res),
  save: (exchange) => exchange.form.defined?.beforeSave(() => wasStopped(exchange)),
  send: ({ form }) => form.defined?.beforeSend(),
  release: ({ form }) => form.defined?.beforeSend(),
};

/** What a site attaches to the phases. In each, steps run in this order, until one answers the client. */
export function featuresOf(site: Site, options: KleinOptions): Feature<Exchange>[] {
  return [
    removeUploads,
    site.cache,
    options.htmx ? htmx : {},
    options.csp ? contentSecurity(options.csp, site.pageLibrary, options.htmx ?? false) : {},
    streaming,
    runMiddleware(site.middleware),
    serveStatic(site.findStatic, site.fingerprints),
    refuseCrossSite(options.csrf, (pattern) => compilePath('', pattern).match),
    definedForms,
    failRefusedFiles,
    spareUnseenFlashes,
    trailingSlash(site.trailingSlash, site.router),
    { send: sendFile },
    releaseBody,
  ];
}
