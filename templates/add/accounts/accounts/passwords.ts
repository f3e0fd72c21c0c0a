import * as passwords from 'klein-ts/passwords';

/** One of OWASP's settings for scrypt. Each hash holds its own cost, so raising this leaves older hashes valid. */
const COST = { N: 2 ** 15, r: 8, p: 3 };

export function hashPassword(password: string, cost = COST): Promise<string> {
  return passwords.hashPassword(password, cost);
}

/** With no hash it takes as long as with one. `before` runs first, unless the site is too busy to check. */
export function isPassword(password: string, hash: string | undefined, before?: () => unknown): Promise<boolean> {
  return passwords.verifyPassword(password, hash, { cost: COST, before });
}

/** Whether it has the address in it, or is long only by repeating, as `passwordpassword` and `123456789012345` are. */
export function isGuessable(password: string, email: string): boolean {
  const text = password.toLowerCase();
  return text.includes(email) || [1, 2, 3, 4, 5, 6, 7, 8, 9, 10].some((piece) => text.startsWith(text.slice(piece)));
}
