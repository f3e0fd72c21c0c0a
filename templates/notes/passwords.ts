import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

// Each hash holds its own cost, so raising this one leaves older hashes valid.
const COST = { N: 2 ** 15, r: 8, p: 3 };

function derive(password: string, salt: string, cost: typeof COST): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { ...cost, maxmem: 256 * cost.N * cost.r };
    scrypt(password.normalize(), salt, 32, options, (error, key) => (error ? reject(error) : resolve(key)));
  });
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString('hex');
  const key = await derive(password, salt, COST);
  return ['scrypt', COST.N, COST.r, COST.p, salt, key.toString('hex')].join('$');
}

/** With no hash it takes as long as with one, so the time does not tell which addresses have accounts. */
export async function checkPassword(password: string, hash: string | undefined): Promise<boolean> {
  const [, N, r, p, salt = '', expected] = hash?.split('$') ?? [];
  const key = await derive(password, salt, hash ? { N: Number(N), r: Number(r), p: Number(p) } : COST);
  return expected !== undefined && timingSafeEqual(key, Buffer.from(expected, 'hex'));
}
