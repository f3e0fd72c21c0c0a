import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { folder, freePort, start } from '../helpers.js';
import { required } from './helpers.js';

/** Debian keeps the server's programs off the path, in a folder for each version. */
const DEBIAN = '/usr/lib/postgresql';

function programs() {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
  const folders = [...versions.map((it) => join(DEBIAN, it, 'bin')), ...process.env.PATH.split(delimiter)];
  const found = folders.find((it) => existsSync(join(it, 'initdb')));
  if (!found) throw new Error('PostgreSQL is not installed. On Debian: apt-get install postgresql');
  return found;
}

/** PostgreSQL refuses to run as root. */
function account() {
  if (process.getuid() !== 0) return {};
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'nobody'])));
  return { uid, gid };
}

/** A folder that a server's own account can use. */
function serverFolder(files = {}) {
  const [root, user] = [folder(files), account()];
  if (user.uid) for (const name of ['', ...Object.keys(files)]) chownSync(join(root, name), user.uid, user.gid);
  return { ...user, cwd: root };
}

/**
 * An empty PostgreSQL on a free port, until the test ends. Gives its `url`, a `client` that is connected to it, and ways
 * to make it fail. `more` is further arguments for the server.
 */
export async function startPostgres(more = []) {
  const [bin, options] = [programs(), serverFolder()];
  const setup = ['--username=postgres', '--auth=trust', '--encoding=UTF8', '--no-locale', '--no-sync'];
  execFileSync(join(bin, 'initdb'), ['-D', options.cwd, ...setup], options);

  const port = await freePort();
  const settings = ['-h', '127.0.0.1', '-p', `${port}`, '-c', 'unix_socket_directories=', '-c', 'fsync=off', ...more];
  let server;
  /** Each of its children leads a process group of its own. */
  function signal(name) {
    const { pid } = server.child;
    process.kill(pid, name);
    for (const child of readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [])
      process.kill(Number(child), name);
  }
  async function stop(name) {
    server.child.kill(name);
    await server.exited;
  }
  async function launch() {
    server = start(join(bin, 'postgres'), ['-D', options.cwd, ...settings], options);
    // If it were killed, it would leave its shared memory behind.
    onTestFinished(() => stop('SIGQUIT'));
    await server.printed(/ready to accept connections/);
  }
  function freeze() {
    signal('SIGSTOP');
    let isFrozen = true;
    const thaw = () => {
      if (isFrozen) signal('SIGCONT');
      isFrozen = false;
    };
    onTestFinished(thaw);
    return thaw;
  }
  await launch();

  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return { url, port, client, freeze, restart: (name) => stop(name).then(launch) };
}

/** PgBouncer in transaction mode, in front of the PostgreSQL on that port. Gives its URL. */
export async function startPgBouncer(behind) {
  const port = await freePort();
  const options = serverFolder({
    'users.txt': '"postgres" ""',
    'pgbouncer.ini': `[databases]\n* = host=127.0.0.1 port=${behind}\n[pgbouncer]\nlisten_addr = 127.0.0.1
listen_port = ${port}\nunix_socket_dir =\nauth_type = trust\nauth_file = users.txt\npool_mode = transaction
server_round_robin = 1\n`,
  });
  await start(required('pgbouncer'), ['pgbouncer.ini'], options).printed(/process up/);
  return `postgres://postgres@127.0.0.1:${port}/postgres`;
}
