import type { Incoming } from '../http/request/incoming.js';
import type { Feature } from '../http/server/feature.js';
import type { Flashes } from './flashes.js';
import { stateOf } from './state.js';

/** The destinations in which a browser shows HTML. `empty` is a script's fetch. */
const SHOWS_HTML = /^(?:document|i?frame|object|embed)$/;

/** Only a page that the visitor sees uses up flashes. An error page for a missing image prints them too. */
export const spareUnseenFlashes: Feature<{ readonly service: object; readonly flashes: Flashes }> = {
  save({ incoming, out, service, flashes }) {
    if (flashes.hasTaken && out.isHtml && isUnseen(incoming, out.code >= 400, stateOf(service).pageBy !== undefined))
      flashes.spare();
  },
};

function isUnseen(incoming: Incoming, isError: boolean, isWholePage: boolean): boolean {
  const destination = incoming.header('sec-fetch-dest');
  if (destination !== undefined && destination !== 'empty') return !SHOWS_HTML.test(destination);
  if (incoming.wantsHtml) return false;
  // Over plain HTTP a browser names no destination, and asks for a script as a client such as curl asks for a page.
  if (destination === undefined && (incoming.header('accept') ?? '*/*') === '*/*')
    return isError && incoming.header('referer') !== undefined;
  // A script that fetches a part of a page does so to show it.
  return isError || isWholePage;
}
