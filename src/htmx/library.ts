import type { PageLibrary } from '../http/page-library.js';
import { HTMX_HANDLER } from './attributes.js';
import { SHARE_NONCE } from './nonce.js';
import { isFromHtmx, isHtmxFragment, isHtmxPreload } from './request.js';

/** Every site has this, since a page may use htmx without the `htmx` option. */
export const htmxLibrary: PageLibrary = {
  hasSent: isFromHtmx,
  wantsFragment: isHtmxFragment,
  isPreloading: isHtmxPreload,
  handler: HTMX_HANDLER,
  nonceScript: SHARE_NONCE,
};
