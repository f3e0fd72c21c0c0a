import { createHash, randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { readdir, rm, stat } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { outsideContexts } from '../../../support/context.js';
import type { Feature } from '../../server/feature.js';

const MACHINE = createHash('sha256').update(hostname()).digest('hex').slice(0, 8);
const OWN_FILE = /^klein-upload-(?:([\da-f]{8})-(\d+)-)?[\da-f-]{36}$/;
const HOUR_MS = 60 * 60 * 1000;

/** A request's uploads are gone before it is answered, unless the answer may be one of them. */
export const removeUploads: Feature = {
  send: ({ incoming, out }) => (out.file ? undefined : incoming.body?.temporary?.remove()),
  release: ({ incoming }) => incoming.body?.temporary?.remove(),
};

/** The temporary files of one request. */
export class TemporaryFiles {
  readonly #files: { path: string; stop(): void; closed: Promise<unknown> }[] = [];

  /** Streams `source` to a new private file. */
  write(source: Readable): Promise<{ path: string; size: number }> {
    const path = join(tmpdir(), `klein-upload-${MACHINE}-${process.pid}-${randomUUID()}`);
    const file = createWriteStream(path, { flags: 'wx', mode: 0o600 });
    const closed = new Promise<void>((resolve) => file.once('close', resolve));
    this.#files.push({ path, stop: () => file.destroy(), closed });
    source.pipe(file);
    return new Promise((resolve, reject) => {
      file.on('error', reject).on('close', () => resolve({ path, size: file.bytesWritten }));
    });
  }

  async remove(): Promise<void> {
    const files = this.#files.splice(0);
    for (const { stop } of files) stop();
    // A file that is still being opened would appear after its removal.
    await Promise.all(files.map(({ path, closed }) => closed.then(() => rm(path, { force: true }))));
  }
}

let sweeper: NodeJS.Timeout | undefined;

/** Removes the uploads of processes that have died, and any that has not been written to for an hour. It then repeats. */
export function sweepUploads(): void {
  clearTimeout(sweeper);
  outsideContexts(() => {
    sweeper = setTimeout(sweepUploads, HOUR_MS / 6).unref();
    const folder = tmpdir();
    const sweep = (names: string[]): Promise<unknown> =>
      Promise.allSettled(names.filter((name) => OWN_FILE.test(name)).map((name) => removeIfLeft(folder, name)));
    // If the folder is out of reach, the next upload reports that.
    readdir(folder).then(sweep, () => {});
  });
}

async function removeIfLeft(folder: string, name: string): Promise<void> {
  const [, machine, pid] = OWN_FILE.exec(name) ?? [];
  const age = Date.now() - (await stat(join(folder, name))).mtimeMs;
  // In a container, each start has the same process ID.
  const hasDied = (): boolean =>
    Number(pid) === process.pid ? age > 1000 * (process.uptime() + 1) : !isRunning(Number(pid));
  if (age > HOUR_MS || (machine === MACHINE && hasDied())) await rm(join(folder, name), { force: true });
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}
