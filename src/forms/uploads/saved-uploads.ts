import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import type { Upload } from '../../http/request/body/upload.js';
import { messageOf, toText } from '../../support/text.js';
import type { Scope } from '../scope.js';

const REMEMBER_MS = 24 * 60 * 60 * 1000;
/** The bound: so many records, each with its newest marks. A file that has been forgotten is a conflict. */
const MOST = { records: 1024, marks: 40 };

/** The files that one showing of a form has saved. After Back they are still in its inputs, and so are sent again. */
export class SavedUploads {
  readonly #marks = new Map<string, string>();
  readonly #showing: string;
  readonly #key: string;
  #earlier: readonly string[] = [];

  constructor(private readonly scope: Scope) {
    this.#showing = toText(scope.request.incoming.post.values._once).slice(0, 60);
    this.#key = `uploads:${createHash('sha256').update(this.#showing).digest().readUInt16BE() % MOST.records}`;
  }

  /** Takes note of this request's files, by their tickets. */
  async look(files: ReadonlyMap<string, Upload>): Promise<void> {
    if (!this.#showing || files.size === 0) return;
    for (const [ticket, { name, path }] of files) {
      const hash = createHash('sha256').update(JSON.stringify([this.#showing, name]));
      for await (const chunk of createReadStream(path)) hash.update(chunk);
      this.#marks.set(ticket, hash.digest('base64url').slice(0, 22));
    }
    this.#earlier = await this.#add([]);
  }

  has(ticket: string): boolean {
    return this.#earlier.includes(this.#marks.get(ticket) ?? '');
  }

  /** The form has been saved. */
  async remember(): Promise<void> {
    if (this.#marks.size > 0) await this.#add([...this.#marks.values()]);
  }

  /** Gives the marks that were there before. */
  async #add(marks: readonly string[]): Promise<readonly string[]> {
    const { sessions, log } = this.scope.settings;
    const until = Date.now() + REMEMBER_MS;
    try {
      const before = await sessions.shared.change<string[]>(this.#key, (kept) =>
        marks.length === 0 ? kept : { data: [...(kept?.data ?? []), ...marks].slice(-MOST.marks), until },
      );
      return before?.data ?? [];
    } catch (error) {
      log.warnOnce(`A file that is sent again after Back will be taken for a conflict. ${messageOf(error)}`);
      return [];
    }
  }
}
