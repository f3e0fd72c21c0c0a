import escapeHtml from 'escape-html';
import { isFromHtmx } from '../../htmx/request.js';
import { innerName } from '../../http/request/fields.js';
import { builtInPage } from '../../http/response/error-page.js';
import type { RequestParts, ServiceState } from '../../service/state.js';
import { isSecret } from '../../support/secrets.js';
import { toText } from '../../support/text.js';
import { findLocale } from '../../validation/locale.js';
import { labelFor, textFor, type Wording } from '../../validation/messages.js';
import { plainKeys, secretKeys } from '../definition.js';
import { sentFormName } from './hidden-fields.js';

/** Answers a form that no route reads any more, as after a deploy. */
export function showGoneForm(state: ServiceState): void {
  const { page } = (state.parts as RequestParts).navigation;
  const say = escapeHtml(textFor(wordingOf(state), 'formGoneLink'));
  const link = page ? `<p><a href="${escapeHtml(page)}" target="_blank">${say}</a></p>` : '';
  showPage(state, 409, 'formGone', link + typedIn(state));
}

/** Takes the place of a 404 page that would lose a form's text, as when its record has been deleted. */
export function showGoneRecord(state: ServiceState): void {
  const typed = typedIn(state);
  const home = escapeHtml((state.parts as RequestParts).navigation.root);
  const link = `<p><a href="${home}" target="_blank">${escapeHtml(textFor(wordingOf(state), 'recordGoneLink'))}</a></p>`;
  if (typed) showPage(state, 404, 'recordGone', link + typed);
}

/** Answers a form that was shown to another owner, where its own page cannot show it. */
export function showOtherLogin(state: ServiceState): void {
  showPage(state, 409, 'formOtherLogin', typedIn(state));
}

function wordingOf({ messages, locale, parts }: ServiceState): Wording {
  return { messages, locale: locale ?? findLocale(parts?.incoming.post.values._locale) };
}

function showPage(
  state: ServiceState,
  code: number,
  key: 'formGone' | 'recordGone' | 'formOtherLogin',
  html: string,
): void {
  const { incoming, out } = state.parts as RequestParts;
  const wording = wordingOf(state);
  const heading = { text: textFor(wording, key), language: wording.locale?.tag ?? 'en' };
  // htmx 2 shows no answer that is an error.
  out.restart(isFromHtmx(incoming.req) ? 200 : code);
  out.noteSession('once');
  out.setBody(builtInPage(out, heading, `<p>${escapeHtml(textFor(wording, `${key}Advice`))}</p>${html}`));
}

/** There may be no definition, so all is shown as it was sent. */
function typedIn(state: ServiceState): string {
  const { incoming } = state.parts as RequestParts;
  const { post, settings } = incoming;
  const plain = plainKeys.get(sentFormName(incoming) ?? '');
  const secrets = new Set([...secretKeys.values()].flatMap((keys) => [...keys]));
  const isLeftOut = (key: string): boolean =>
    !plain?.has(key) && (key.startsWith('_') || secrets.has(key) || isSecret(key.slice(0, 200)));
  const typed: string[] = [];
  const visit = (name: string, key: string, value: unknown): void => {
    if (typed.length >= settings.limits.fields || isLeftOut(key)) return;
    if (typeof value === 'object' && value) {
      for (const [inner, it] of Object.entries(value)) visit(name ? innerName(name, inner) : inner, inner, it);
    } else if (toText(value) !== '') {
      const text = (post.repeats?.get(name) ?? [value]).map(toText).join('\n');
      typed.push(`<h2>${escapeHtml(labelFor(name.slice(0, 200)))}</h2><pre>\n${escapeHtml(text)}</pre>`);
    }
  };
  visit('', '', post.values);
  return typed.join('');
}
