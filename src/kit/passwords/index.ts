import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { type Cost, checkCost, DEFAULT_COST, isAffordable, isCost, memoryOf, restOf, workOf } from './cost.js';
import { inTurn } from './queue.js';

export { isGuessable } from './guessable.js';
export type { Cost };

export interface VerifyOptions {
  /** The cost of the site's new hashes, which is spent when there is no hash to check. */
  cost?: Cost;
  /** Awaited before the check, unless the queue is full. Call `klein.throttle` here, so that a 503 is not counted. */
  before?: (() => unknown) | undefined;
}

/** `scrypt$N$r$p$salt$key`. scrypt is given the salt as this text, and not as the bytes that it spells. */
const FORMAT = /^scrypt\$(\d{1,10})\$(\d{1,10})\$(\d{1,10})\$([^$]{1,256})\$([\da-f]{64})$/i;

/** Gives a salted hash, which holds its own cost. If too many passwords are waiting, it throws a 503. */
export async function hashPassword(password: string, cost = DEFAULT_COST): Promise<string> {
  checkCost(cost);
  const salt = randomBytes(16).toString('hex');
  const key = await inTurn(() => derive(password, salt, cost));
  return ['scrypt', cost.N, cost.r, cost.p, salt, key.toString('hex')].join('$');
}

/**
 * Whether the password matches. A refusal takes as long with no hash, a damaged one or a cheaper one, so the time
 * does not tell who has an account. If too many passwords are waiting, it throws a 503.
 */
export async function verifyPassword(
  password: string,
  hash: string | null | undefined,
  { cost = DEFAULT_COST, before }: VerifyOptions = {},
): Promise<boolean> {
  checkCost(cost);
  const stored = parse(hash, cost);
  const isRight = await inTurn(async () => {
    if (stored && timingSafeEqual(await derive(password, stored.salt, stored.cost), stored.key)) return true;
    const rest = stored ? restOf(cost, stored.cost) : cost;
    if (rest) await derive(password, '', rest);
    return false;
  }, before);
  if (hash && !stored)
    console.warn('A stored password hash is damaged or too costly, so no password fits it. Set a new password.');
  return isRight;
}

/** Whether a hash took less memory or work than `cost` does. If so, hash the password again after a login. */
export function needsRehash(hash: string, cost = DEFAULT_COST): boolean {
  checkCost(cost);
  const old = parse(hash, cost)?.cost;
  return !old || old.N * old.r < cost.N * cost.r || workOf(old) < workOf(cost);
}

function parse(hash: string | null | undefined, own: Cost): { cost: Cost; salt: string; key: Buffer } | undefined {
  // A hash that was pasted into a database may end in a line break.
  const [, N, r, p, salt = '', key = ''] = FORMAT.exec(`${hash}`.trim()) ?? [];
  const cost = { N: Number(N), r: Number(r), p: Number(p) };
  return isCost(cost) && isAffordable(cost, own) ? { cost, salt, key: Buffer.from(key, 'hex') } : undefined;
}

function derive(password: string, salt: string, cost: Cost): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { ...cost, maxmem: 2 * memoryOf(cost) };
    // Keyboards differ in how they send an accent.
    scrypt(password.normalize(), salt, 32, options, (error, key) => (error ? reject(error) : resolve(key)));
  });
}
