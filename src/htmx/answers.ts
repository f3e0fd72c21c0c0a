import type { Incoming } from '../http/request/incoming.js';
import { withoutQuery } from '../http/request/url.js';
import { contentOfBuiltIn } from '../http/response/error-page.js';
import type { Outgoing } from '../http/response/outgoing.js';
import type { Feature } from '../http/server/feature.js';
import type { FailedForm } from '../service/failed-form/failed-form.js';
import type { Flashes } from '../service/flashes.js';
import type { Navigation } from '../service/navigation.js';
import { stateOf } from '../service/state.js';
import { attempt } from '../support/objects.js';
import { htmxPage, isHtmxFragment } from './request.js';

const VARY = 'HX-Request, HX-Boosted, HX-History-Restore-Request, HX-Request-Type';

interface Needs {
  readonly service: object;
  readonly form: FailedForm;
  readonly flashes: Flashes;
  readonly navigation: Navigation;
}

/** The `htmx` option: views without their layout, a failed form in its place, and redirects that load a whole page. */
export const htmx: Feature<Needs> = {
  arrive({ incoming, out, service }) {
    out.varyWhenHtml(VARY);
    stateOf(service).omitsLayout = isHtmxFragment(incoming.req);
  },

  save({ incoming, out, form, flashes }) {
    if (!isHtmxFragment(incoming.req) || out.isRedirect || out.isStreaming || typeof out.body !== 'string') return;
    // A preview may be anywhere on the page, so htmx gets more than the form.
    const failedId = form.outcome === 'previewed' ? undefined : form.elementId;
    // A form that has waited for a login is not on the page yet, so it has no place there to take.
    const id = failedId !== undefined && incoming.isSafe && form.waiting.here()?.unsaved ? undefined : failedId;
    const start = id === undefined ? -1 : out.body.indexOf(`<form id="${id}"`);
    const end = out.body.indexOf('</form>', start);
    if (start !== -1 && end !== -1) {
      // Whatever the form's own target is for a success, a failure replaces just the form.
      out.setBody(out.body.slice(start, end + '</form>'.length));
      out.setStatus(200);
      const selector = /^[a-z][\w-]*$/i.test(`${id}`) ? `#${id}` : `[id="${id}"]`;
      // That is the form which sent the request, unless a button outside it did.
      out.setHeader('hx-retarget', `closest ${selector}, ${selector}`);
      out.setHeader('hx-reselect', selector);
      out.setHeader('hx-reswap', 'outerHTML');
      flashes.unread();
    } else if (!out.file) out.setBody(contentOfBuiltIn(out.body) ?? out.body);
    form.dropFlashes();
  },

  send({ incoming, out, form, navigation }) {
    if (!out.isRedirect || out.isStreaming || incoming.header('hx-request') !== 'true') return;
    if (out.code >= 307 || isFollowed(incoming, out, form, navigation)) return;
    out.setHeader('hx-redirect', out.headers.location);
    out.setHeader('location', undefined);
    out.setStatus(200);
  },
};

/** Whether htmx can follow the redirect, and put what it gets where it meant to put this answer. */
function isFollowed(incoming: Incoming, out: Outgoing, form: FailedForm, navigation: Navigation): boolean {
  const url = attempt(() => new URL(String(out.headers.location), `http://${incoming.client.host}${incoming.url}`));
  const target = navigation.onSite(url?.href);
  if (target === undefined || !isHtmxFragment(incoming.req)) return target !== undefined;
  if (form.hasFailed) return true;
  if (form.defined?.isSentFromLayout) return false;
  const current = navigation.onSite(htmxPage(incoming.req) ?? incoming.header('referer'));
  const bare = (path: string): string => withoutQuery(path).replace(/\/$/, '');
  return target === current || target === navigation.page || (incoming.isSafe && bare(target) === bare(incoming.url));
}
