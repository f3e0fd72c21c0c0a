/** scrypt's parameters. A hash takes about `128 * N * r` bytes, and time in proportion to `N * r * p`. */
export interface Cost {
  N: number;
  r: number;
  p: number;
}

/** One of OWASP's settings. */
export const DEFAULT_COST: Cost = { N: 2 ** 15, r: 8, p: 3 };

/** What any stored hash may ask for: 257 MiB, and about 20 times the default's work. */
const MOST_MEMORY = 257 * 2 ** 20;
const MOST_WORK = 2 ** 24;

export const memoryOf = ({ N, r, p }: Cost): number => 128 * r * (N + p + 2);
export const workOf = ({ N, r, p }: Cost): number => N * r * p;

/** About the work that `whole` takes beyond `done`, if any. */
export function restOf(whole: Cost, done: Cost): Cost | undefined {
  const rest = { ...whole, r: Math.round(whole.r * (1 - workOf(done) / workOf(whole))) };
  return isCost(rest) ? rest : undefined;
}

/** Whether scrypt takes it, by RFC 7914. */
export function isCost({ N, r, p }: Cost): boolean {
  if (![N, r, p].every((it) => Number.isSafeInteger(it) && it > 0)) return false;
  return N > 1 && Number.isInteger(Math.log2(N)) && Math.log2(N) < 16 * r && r * p < 2 ** 24;
}

/** Throws if a site's own setting is no cost. */
export function checkCost(cost: Cost): void {
  if (isCost(Object(cost))) return;
  const example = 'such as { N: 2 ** 15, r: 8, p: 3 }, where N is a power of two';
  throw new RangeError(`A password's cost must be scrypt's parameters, ${example}, not ${JSON.stringify(cost)}.`);
}

/** Whether a stored hash's cost is within the limits, or within what the site itself spends. */
export function isAffordable(stored: Cost, own: Cost): boolean {
  return memoryOf(stored) <= Math.max(MOST_MEMORY, memoryOf(own)) && workOf(stored) <= Math.max(MOST_WORK, workOf(own));
}
