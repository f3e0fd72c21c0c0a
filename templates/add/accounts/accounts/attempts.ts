import type { Attempt, Klein } from 'klein-ts';
import { isPassword } from './passwords.js';

/** Checks a password, and logs a failure. Under one `key`, ten in a quarter of an hour may be wrong. */
export async function tryPassword(
  klein: Klein,
  key: string,
  password: string,
  hash: string | undefined,
  furtherLimits?: () => Promise<void>,
): Promise<boolean> {
  let isCounted = false;
  let isRight = false;
  let attempt: Attempt | undefined;
  try {
    // A password that the site is too busy to check is not counted.
    isRight = await isPassword(password, hash, async () => {
      isCounted = true;
      attempt = await klein.throttle(key, { count: 10, seconds: 900 });
      await furtherLimits?.();
    });
    if (isRight) await attempt?.reset();
    return isRight;
  } finally {
    if (isCounted && !isRight) console.warn(`Refused a password from ${klein.request().ip()}: ${key}`);
  }
}
