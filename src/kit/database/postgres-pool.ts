import { Socket } from 'node:net';
import type { SiteLog } from 'klein-ts';
import type { PostgresPool, PostgresPoolClient } from 'kysely';
import type pg from 'pg';
import { CLOSING_MS } from './backend.js';
import { PostgresClient } from './postgres-client.js';
import { typeParsers } from './postgres-values.js';

const CONNECT_MS = 5000;

/** pg's pool, made so that no fault of the server ends the process, or keeps it waiting or alive. */
export function openPool(library: typeof pg, url: string, timeout: number | undefined, log: SiteLog): PostgresPool {
  checkUrl(library, url);
  // It would send a Date in this machine's zone, and drop the seconds of an old offset.
  library.defaults.parseInputDatesAsUTC = true;
  const sockets = new Set<Socket>();
  const pool = new library.Pool({
    connectionString: url,
    connectionTimeoutMillis: Math.min(CONNECT_MS, timeout ?? CONNECT_MS),
    // Migrations have no timeout, and would otherwise never notice a server that has vanished.
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    types: typeParsers(library),
    stream() {
      const socket = new Socket().once('close', () => sockets.delete(socket));
      sockets.add(socket);
      return socket;
    },
  });
  const clients = new WeakMap<pg.PoolClient, PostgresClient>();
  pool.on('connect', (client) => clients.set(client, new PostgresClient(client, timeout)));
  const inUse = new Set<pg.PoolClient>();
  pool.on('acquire', (client) => inUse.add(client));
  pool.on('release', (_error, client) => inUse.delete(client));
  pool.on('error', (error) => log.warn(`An idle connection to PostgreSQL was lost: ${error.message}`));

  return {
    connect: async () => clients.get(await pool.connect().catch(explain)) as unknown as PostgresPoolClient,
    async end() {
      // A frozen server never closes its side, so only this timer keeps the process alive.
      for (const socket of sockets) socket.unref();
      const waiting = setTimeout(() => {
        for (const client of inUse) clients.get(client)?.abort();
      }, CLOSING_MS);
      await pool.end().finally(() => clearTimeout(waiting));
    },
  } as PostgresPool;
}

/** No message has the URL in it, since that has the password. */
function checkUrl(library: typeof pg, url: string): void {
  if (!/^postgres(?:ql)?:/.test(url))
    throw new Error('DATABASE_URL must start with postgres://. For SQLite, leave it out.');
  const unreadable = new Error(
    'DATABASE_URL cannot be read. In its password, write / as %2F, ? as %3F, # as %23, @ as %40 and % as %25.',
  );
  // In `me:12/ab@host`, the start of the password would pass for a port.
  if (/^\w+:\/\/[^@/?#]*:[^@/?#]*[/?#][^=]*@/.test(url)) throw unreadable;
  try {
    new library.Client(url);
  } catch (error) {
    const { code, path, message } = Object(error);
    if (code === 'ERR_INVALID_URL' || error instanceof URIError) throw unreadable;
    throw new Error(path ? `DATABASE_URL names a file that cannot be read: ${message}` : `DATABASE_URL: ${message}`);
  }
}

function explain(cause: Error & { code?: string }): never {
  // OpenSSL's codes, such as SELF_SIGNED_CERT_IN_CHAIN and UNABLE_TO_VERIFY_LEAF_SIGNATURE.
  const advice = /CERT|^UNABLE_TO_/.test(cause.code ?? '')
    ? " If its certificate is from a private authority, add that authority's file to DATABASE_URL: sslmode=verify-full&sslrootcert=ca.pem. To encrypt with no check of the server, use sslmode=no-verify."
    : '';
  throw new Error(`No connection to PostgreSQL, at DATABASE_URL: ${cause.message || cause.code}.${advice}`, { cause });
}
