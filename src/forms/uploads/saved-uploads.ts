import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import type { Upload } from '../../http/request/body/upload.js';
import { ShowingMarks } from '../reading/showing-marks.js';
import type { Scope } from '../scope.js';

/**
 * The files that one showing of a form has saved. After Back they are still in its inputs, and so are sent again. One
 * that has been forgotten is a conflict.
 */
export class SavedUploads {
  readonly #marks = new Map<string, string>();
  readonly #saved: ShowingMarks;

  constructor(scope: Scope) {
    this.#saved = new ShowingMarks(scope, 'uploads');
  }

  /** Takes note of this request's files, by their tickets. */
  async look(files: ReadonlyMap<string, Upload>): Promise<void> {
    const { showing } = this.#saved;
    if (!showing || files.size === 0) return;
    for (const [ticket, { name, path }] of files) {
      const hash = createHash('sha256').update(JSON.stringify([showing, name]));
      for await (const chunk of createReadStream(path)) hash.update(chunk);
      this.#marks.set(ticket, hash.digest('base64url').slice(0, 22));
    }
    await this.#saved.load();
  }

  has(ticket: string): boolean {
    return this.#saved.has(this.#marks.get(ticket) ?? '');
  }

  /** The form has been saved. */
  async remember(): Promise<void> {
    await this.#saved.add([...this.#marks.values()]);
  }
}
