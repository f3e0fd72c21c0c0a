import { join } from 'node:path';
import { loadEnv, sessionSecret } from 'klein-ts';
import { openSqlite, SqliteStore } from 'klein-ts/sqlite';
import { createSite } from './app.js';
import { here } from './files.js';

const env = loadEnv(here('.env'));
const { PORT = 3000, HOST = '127.0.0.1', PROXIES = 0, DATA_DIR = here('data') } = env;

const secret = sessionSecret(here('.env'));
const database = openSqlite(join(DATA_DIR, 'sessions.db'));
const klein = createSite(
  DATA_DIR,
  {
    session: {
      secret,
      // Any sessions that a FileStore left in data/sessions/ are moved in.
      store: new SqliteStore({ database, importFrom: join(DATA_DIR, 'sessions') }),
      // Once a booking is saved, its request must not fail for the sake of a flash.
      flashErrors: 'log',
    },
    trustProxy: Number(PROXIES),
  },
  { adminPassword: env.ADMIN_PASSWORD, smtpUrl: env.SMTP_URL, mailFrom: env.MAIL_FROM },
);

const server = await klein.listen(PORT, HOST).catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
// Longer than a load balancer keeps an idle connection.
server.keepAliveTimeout = 75_000;
const address = server.address();
const url = `http://${HOST.includes(':') ? `[${HOST}]` : HOST}:${typeof address === 'object' ? address?.port : PORT}`;
console.log(`Listening on ${url}`);

// Never the request's Host, which a visitor chooses.
klein.app().origin = new URL(env.SITE_URL ?? url).origin;
if (!env.SITE_URL && env.NODE_ENV === 'production') console.warn(`Set SITE_URL. Links in emails now lead to ${url}.`);

for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => klein.close().then(() => database.close()));
