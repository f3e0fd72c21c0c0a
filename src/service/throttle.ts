import { createHmac } from 'node:crypto';
import { HttpError } from '../http/response/errors.js';
import type { Sessions } from '../session/setup.js';
import type { Kept } from '../session/shared-records.js';
import { checkOptions, type Shape } from '../support/shape.js';
import { describe } from '../support/text.js';
import { en } from '../validation/languages/en.js';
import { messageFor, textFor, type Wording } from '../validation/messages.js';

export interface ThrottleOptions {
  /** How many attempts to allow. */
  count: number;
  /** The time window, from the first attempt. */
  seconds: number;
}

/** An attempt that was allowed. */
export interface Attempt {
  /** Resets its key's count, as after a successful login. */
  reset(): Promise<void>;
}

/** The keys are spread over a fixed number of records, each of a bounded size. So they take 3 MB at the most. */
const BUCKETS = 1024;
const KEYS_IN_BUCKET = 64;

/** `used` is the share of its count that is used up, by which a full bucket chooses what to forget. */
type Tally = readonly [name: string, attempts: number, until: number, used: number];

const OPTIONS: Shape = {
  count: ['a whole number above 0', (it) => Number.isInteger(it) && (it as number) > 0],
  seconds: ['a number of seconds, up to ten years', (it) => typeof it === 'number' && it > 0 && it <= 315_576_000],
};

/** What `klein.throttle` does. */
export async function throttle(
  { shared, secrets }: Sessions,
  wording: Wording,
  key: string,
  options: ThrottleOptions,
): Promise<Attempt> {
  if (typeof key !== 'string' || key === '')
    throw new TypeError(`throttle() takes a key such as "login 203.0.113.7", not ${describe(key)}.`);
  checkOptions({ ...options, count: options?.count ?? null, seconds: options?.seconds ?? null }, OPTIONS);
  const { count, seconds } = options;
  // With the secret in it, no one can choose keys that share another's bucket.
  const hash = createHmac('sha256', `${secrets[0]}`).update(`throttle ${count} ${seconds} ${key}`).digest();
  const [bucket, name] = [`throttle:${hash.readUInt16BE() % BUCKETS}`, hash.toString('base64url', 2, 11)];

  let refusedUntil = 0;
  await shared.change<Tally[]>(bucket, (kept) => {
    const [, attempts = 0, until = Math.ceil(Date.now() + 1000 * seconds)] =
      live(kept).find(([it]) => it === name) ?? [];
    refusedUntil = attempts < count ? 0 : until;
    return refusedUntil
      ? kept
      : replaced(kept, name, [name, attempts + 1, until, Math.ceil((99 * (attempts + 1)) / count)]);
  });
  if (refusedUntil) throw refusal(wording, Math.max(1, Math.ceil((refusedUntil - Date.now()) / 1000)));
  return { reset: async () => void (await shared.change<Tally[]>(bucket, (kept) => replaced(kept, name))) };
}

function live(kept: Kept<Tally[]> | undefined): Tally[] {
  const now = Date.now();
  return kept?.data.filter(([, , until]) => until > now) ?? [];
}

/** In a full bucket the key that is least used up gives way, so one that is held goes only if all there are held. */
function replaced(kept: Kept<Tally[]> | undefined, name: string, tally?: Tally): Kept<Tally[]> | undefined {
  const others = live(kept).filter(([it]) => it !== name);
  if (tally && others.length >= KEYS_IN_BUCKET) others.sort((a, b) => b[3] - a[3] || b[1] - a[1] || b[2] - a[2]).pop();
  const data = tally ? [...others, tally] : others;
  return data.length > 0 ? { data, until: Math.max(...data.map(([, , until]) => until)) } : undefined;
}

/** One for each language that has a text. */
const formats = new Map<string, Intl.RelativeTimeFormat>();

function refusal(wording: Wording, seconds: number): HttpError {
  const isEnglish = textFor(wording, 'tooManyAttempts') === en.tooManyAttempts;
  const language = Intl.RelativeTimeFormat.supportedLocalesOf(isEnglish ? [] : wording.locale?.language)[0] ?? 'en';
  const format = formats.get(language) ?? new Intl.RelativeTimeFormat(language);
  formats.set(language, format);
  const [size, unit] = seconds > 7200 ? [3600, 'hour'] : seconds >= 60 ? [60, 'minute'] : [1, 'second'];
  const when = format.format(Math.ceil(seconds / size), unit as Intl.RelativeTimeFormatUnit);
  return new HttpError(429, messageFor(wording, ['tooManyAttempts', when], undefined), { retryAfter: seconds });
}
