import * as passwords from 'klein-ts/passwords';

// Each hash holds its own cost, so raising this one leaves older hashes valid.
const COST = { N: 2 ** 15, r: 8, p: 3 };

export function hashPassword(password: string): Promise<string> {
  return passwords.hashPassword(password, COST);
}

/** With no hash it takes as long as with one. `before` runs first, unless the site is too busy to check. */
export function checkPassword(password: string, hash: string | undefined, before?: () => unknown): Promise<boolean> {
  return passwords.verifyPassword(password, hash, { cost: COST, before });
}
