import { setImmediate } from 'node:timers/promises';
import type { ZxcvbnFactory } from '@zxcvbn-ts/core';
import { loadPeer } from '../peers.js';
import { inTurn } from './queue.js';

/** The library's time grows faster than the length, and it runs on the main thread. */
const JUDGED_LENGTH = 64;
const FEWEST_GUESSES = 1e10;

let loading: Promise<ZxcvbnFactory> | undefined;

async function load(): Promise<ZxcvbnFactory> {
  const core = await loadPeer('@zxcvbn-ts/core', () => import('@zxcvbn-ts/core'));
  const common = await loadPeer('@zxcvbn-ts/language-common', () => import('@zxcvbn-ts/language-common'));
  return new core.ZxcvbnFactory({ dictionary: common.dictionary, graphs: common.adjacencyGraphs });
}

/**
 * Whether it is made of common passwords, keyboard runs, repeats, dates or `words`, such as the user's address and the
 * site's name. If too many passwords are waiting, it throws a 503.
 */
export async function isGuessable(password: string, words: readonly string[] = []): Promise<boolean> {
  loading ??= load();
  const judge = await loading;
  const bounded = (text: string): string => text.slice(0, JUDGED_LENGTH).normalize('NFKC');
  const known = words.map(bounded).flatMap((it) => {
    const parts = it.match(/[\p{L}\p{N}]+/gu) ?? [];
    return [it, parts.join(''), ...parts];
  });
  return inTurn(async () => {
    // Other requests are served between the checks of a burst.
    await setImmediate();
    // Normalizing can lengthen it.
    return judge.check(bounded(password).slice(0, JUDGED_LENGTH), known).guesses < FEWEST_GUESSES;
  });
}
