import { Fragment } from '../support/html.js';
import { type Dictionary, merged } from '../support/objects.js';
import { expose, Rendering } from '../views/rendering.js';
import { asHtml, sharedValues } from './shared-data.js';
import { type ServiceState, stateOf } from './state.js';

/** What `render` and `partial` do. */
export function renderView(service: object, view: string, data: object | undefined, isPage: boolean): string {
  const state = stateOf(service);
  if (state.rendering) return asHtml(service, state.rendering.partial(view, data), Fragment);

  const out = state.parts?.out.forBody();
  // A page's data becomes shared data, as in klein.php. Outside a request that would hand it to every visitor.
  const rendering = newRendering(state, out ? state.owner : Object.create(state.owner), isPage ? data : undefined);
  rendering.policy = out?.policy;
  state.rendering = rendering;
  let html: string;
  try {
    html = isPage ? rendering.page(view, state.omitsLayout ? false : state.layout) : rendering.partial(view, data);
  } finally {
    state.rendering = undefined;
  }
  // A view may have redirected.
  if (!out || out.lockedBy) return html;
  if (out.body.length === 0) state.pageBy = undefined;
  if (rendering.hadLayout || (isPage && (state.omitsLayout ? state.layout : /^\s*<(?:!doctype|html)/i.test(html))))
    notePage(state);
  if (rendering.isXml && out.body.length === 0 && !out.isStreaming) {
    // Nothing may come before XML's declaration, not even the line break after a tag.
    html = html.replace(/^\s+(?=<\?xml)/, '');
    if (!out.headers['content-type'] && !state.parts?.res.hasHeader('content-type'))
      out.setHeader('content-type', 'application/xml; charset=utf-8');
  }
  // A match makes V8 join the text's pieces. While a page waits to be sent, each collection would copy them all.
  if (isPage) /^/.test(html);
  out.append(html);
  state.lastRendered = html;
  if (out.isStreaming) out.flush();
  return html;
}

/** A view as text, with no layout. Nothing is appended, and no data is shared. */
export function renderText(service: object, view: string, data: object | undefined): string {
  const state = stateOf(service);
  if (state.rendering) return state.rendering.partial(view, data);
  state.rendering = newRendering(state, Object.create(state.owner));
  state.rendering.policy = state.parts?.out.policy;
  try {
    return state.rendering.partial(view, data);
  } finally {
    state.rendering = undefined;
  }
}

/** What `renderToString` does. It may be called from inside another view. */
export function renderDetached(service: object, view: string, data?: object, wrap?: string | boolean | null): string {
  const state = stateOf(service);
  const { rendering, layout, locale, pathDefaults } = state;
  state.rendering = newRendering(state, Object.create(state.owner), data);
  state.rendering.isDetached = true;
  try {
    return state.rendering.page(view, wrap === true ? layout : wrap || undefined);
  } finally {
    // What the view has set is not meant for the page.
    Object.assign(state, { rendering, layout, locale, pathDefaults });
  }
}

/** Its views have `target` as their `this`, on which `shared` is set. */
function newRendering({ settings }: ServiceState, target: Dictionary, shared?: object): Rendering {
  if (shared !== undefined) expose(target, shared);
  return new Rendering(settings.views, target, merged(sharedValues(target), shared));
}

function notePage(state: ServiceState): void {
  if (state.pageBy && state.pageBy.route !== state.route && state.route) {
    state.settings.hint(
      `Two routes rendered a whole page for ${state.parts?.incoming.path}. Every route that matches runs: give the second .fallback(), or end the first with response.send().`,
    );
  }
  state.pageBy = { route: state.route };
}
