import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { loadEnv, type SessionStore, sessionSecret } from 'klein-ts';
import { openSqlite, SqliteStore } from 'klein-ts/sqlite';
import { createSite } from './app.js';
import { checkDatabase } from './database.js';
import { here } from './files.js';

const settings = loadEnv(here('.env'));
const { PORT = 3000, HOST = '127.0.0.1', PROXIES = 0, DATA_DIR = here('data'), REDIS_URL, SESSION_SECRET } = settings;

// Machines that share Redis must be given the same secret, so none is made up for them.
const secret = REDIS_URL ? SESSION_SECRET : sessionSecret(here('.env'));
if (!secret) throw new Error('With REDIS_URL, set SESSION_SECRET, the same on every machine.');
const { store, close } = REDIS_URL ? await connectRedis(REDIS_URL) : openSessions();
// A request that has saved a record must not fail because its flash could not be stored.
const session = { secret, store, flashErrors: 'log' } as const;
const klein = createSite(DATA_DIR, { session, trustProxy: Number(PROXIES) }, settings);

const server = await klein.listen(PORT, HOST).catch(stop);
// Longer than a load balancer keeps an idle connection.
server.keepAliveTimeout = 75_000;
// The first query runs the migrations.
await checkDatabase(klein.app()).catch(stop);
console.log(`Listening on http://${HOST.includes(':') ? `[${HOST}]` : HOST}:${(server.address() as AddressInfo).port}`);

for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => klein.close().then(close));

function stop(error: Error): never {
  console.error(error.message || error);
  process.exit(1);
}

function openSessions(): { store: SessionStore; close(): void } {
  const database = openSqlite(join(DATA_DIR, 'sessions.db'));
  return { store: new SqliteStore({ database }), close: () => database.close() };
}

async function connectRedis(url: string): Promise<{ store: SessionStore; close(): void }> {
  const [{ createClient }, { RedisStore }] = await Promise.all([import('redis'), import('klein-ts/redis')]);
  // With no offline queue, a request fails at once while Redis is away, and is not carried out later.
  const client = createClient({ url, disableOfflineQueue: true });
  client.on('error', (error: Error) => console.error(`Redis: ${error.message || error.name}`));
  await client.connect();
  return { store: new RedisStore({ client }), close: () => client.isOpen && client.destroy() };
}
