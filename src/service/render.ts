import type { Dictionary } from '../support/objects.js';
import { Fragment } from '../views/compile.js';
import { expose, Rendering } from '../views/rendering.js';
import { asHtml, sharedValues } from './shared-data.js';
import { stateOf } from './state.js';

/** What `render` and `partial` do. */
export function renderView(service: object, view: string, data: object | undefined, isPage: boolean): string {
  const state = stateOf(service);
  if (state.rendering) return asHtml(service, state.rendering.partial(view, data), Fragment);

  const out = state.borrowed?.out.forBody();
  // A page's data becomes shared data, as in klein.php. Outside a request that would hand it to every visitor.
  const shares = isPage && data !== undefined;
  const target: Dictionary = out ? state.owner : Object.create(state.owner);
  if (shares) expose(target, data);
  state.rendering = new Rendering(state.settings.views, target, { ...sharedValues(target), ...(shares && data) });
  let html: string;
  try {
    html = isPage
      ? state.rendering.page(view, state.omitsLayout ? false : state.layout)
      : state.rendering.partial(view, data);
  } finally {
    state.rendering = undefined;
  }
  // A view may have redirected.
  if (!out || out.lockedBy) return html;
  out.append(html);
  state.lastRendered = html;
  if (out.isStreaming) out.flush();
  return html;
}

/** A view as text, with no layout. Nothing is appended, and no data is shared. */
export function renderText(service: object, view: string, data: object | undefined): string {
  const state = stateOf(service);
  if (state.rendering) return state.rendering.partial(view, data);
  const target: Dictionary = Object.create(state.owner);
  state.rendering = new Rendering(state.settings.views, target, sharedValues(target));
  try {
    return state.rendering.partial(view, data);
  } finally {
    state.rendering = undefined;
  }
}
