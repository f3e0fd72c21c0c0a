import * as passwords from 'klein-ts/passwords';

/** One of OWASP's settings for scrypt. If you raise it, each older hash is replaced at its user's next login. */
const COST = { N: 2 ** 15, r: 8, p: 3 };

export function hashPassword(password: string, cost = COST): Promise<string> {
  return passwords.hashPassword(password, cost);
}

/** Takes as long for an unknown user as for a known one. `before` runs first, unless the site is too busy to check. */
export function isPassword(password: string, hash: string | undefined, before?: () => unknown): Promise<boolean> {
  return passwords.verifyPassword(password, hash, { cost: COST, before });
}

/** Whether it was made at a lower cost than today's. */
export const isOutdated = (hash: string): boolean => passwords.needsRehash(hash, COST);
