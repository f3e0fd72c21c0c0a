import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Upload } from 'klein-ts';
import { Connection } from './connection.js';

export type User = { id: number; email: string };
/** What is not named stays as it is, and `undefined` clears it. */
export type Changes = { title?: string; body?: string; attachment?: Upload | { name: string } };
export type Note = { id: number; title: string; body: string; fileName: string | null; updated: number };
/** What a list shows of a note. */
export type Excerpt = Pick<Note, 'id' | 'title' | 'updated'> & { start: string };

const PAGE_SIZE = 10;

/** SQLite folds the case of ASCII alone, so "creme" would not find "Crème". */
const fold = (text: string): string => withoutAccents(withoutAccents(text).normalize('NFKD')).toLowerCase();
/** Loose accents go first, because `normalize` takes quadratic time to sort a long run of them. */
const withoutAccents = (text: string): string => text.replace(/[\p{M}\uff9e\uff9f]/gu, '');

/** The site's data: an SQLite database, and a folder of attachments. */
export class Store {
  readonly #db: Connection;
  readonly #folder: string;

  constructor(folder: string) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    this.#folder = folder;
    this.#db = new Connection(join(folder, 'notes.db'));
  }

  /** Gives nothing if the address is taken. */
  addUser(email: string, passwordHash: string): User | undefined {
    const sql = 'INSERT INTO users (email, passwordHash) VALUES (?, ?) ON CONFLICT DO NOTHING RETURNING id, email';
    return this.#db.write<User>(sql, email.toLowerCase(), passwordHash)[0];
  }

  findUser(email: string): (User & { passwordHash: string }) | undefined {
    const sql = 'SELECT * FROM users WHERE email = ?';
    return this.#db.read<User & { passwordHash: string }>(sql, email.toLowerCase())[0];
  }

  /** One page of a user's notes, newest first. A page past the end is the last one. */
  searchNotes(user: User, search: string, wanted: number): { notes: Excerpt[]; page: number; pages: number } {
    // With no search, the index alone has the count and the order, and only this page's notes are read.
    const from = `FROM notes WHERE userId = ? ${search ? 'AND instr(searchText, ?) > 0' : ''}`;
    const values = search ? [user.id, fold(search)] : [user.id];
    const total = this.#db.read<{ n: number }>(`SELECT count(*) AS n ${from}`, ...values)[0]?.n ?? 0;
    const pages = Math.max(1, Math.ceil(total / PAGE_SIZE));
    const page = Math.min(wanted, pages);
    const sql = `SELECT id, title, substr(body, 1, 200) AS start, updated ${from}
      ORDER BY updated DESC, id DESC LIMIT ${PAGE_SIZE} OFFSET ?`;
    return { notes: this.#db.read<Excerpt>(sql, ...values, (page - 1) * PAGE_SIZE), page, pages };
  }

  findNote(user: User, id: string | number): Note | undefined {
    return this.#db.read<Note>('SELECT * FROM notes WHERE id = ? AND userId = ?', id, user.id)[0];
  }

  /** Adds a note, or changes one. The text and the attachment are saved together, or neither is. */
  async saveNote(user: User, changes: Changes, note?: Note): Promise<Note> {
    const upload = changes.attachment && 'saveAs' in changes.attachment ? changes.attachment : undefined;
    const changesFile = 'attachment' in changes;
    const arriving = join(this.#folder, 'attachments', `${crypto.randomUUID()}.new`);
    const replaced = `${arriving}.old`;
    let target: string | undefined;
    try {
      await upload?.saveAs(arriving);
      return this.#db.transaction(() => {
        // As it is now, since another tab may have saved it meanwhile.
        const now = { ...note, ...(note && this.findNote(user, note.id)), ...changes };
        const { id = null, title = '', body = '' } = now;
        const fileName = (changesFile ? upload?.name : now.fileName) ?? null;
        const sql = `REPLACE INTO notes (id, userId, title, body, searchText, fileName, updated)
          VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING *`;
        const values = [id, user.id, title, body, fold(`${title}\n${body}`), fileName, Date.now()];
        const saved = this.#db.write<Note>(sql, ...values)[0] as Note;
        const path = this.attachmentPath(saved);
        if (changesFile && existsSync(path)) renameSync(path, replaced);
        if (changesFile) target = path;
        if (upload) renameSync(arriving, path);
        return saved;
      });
    } catch (error) {
      if (target) rmSync(target, { force: true });
      if (target && existsSync(replaced)) renameSync(replaced, target);
      throw error;
    } finally {
      for (const path of [arriving, replaced]) rmSync(path, { force: true });
    }
  }

  deleteNote(note: Note): void {
    this.#db.write('DELETE FROM notes WHERE id = ?', note.id);
    rmSync(this.attachmentPath(note), { force: true });
  }

  /** The file is named by the note, never by the visitor. */
  attachmentPath(note: Note): string {
    return join(this.#folder, 'attachments', String(note.id));
  }

  /** Throws if the database cannot be read. */
  check(): void {
    this.#db.read('SELECT 1 FROM users LIMIT 1');
  }

  close(): void {
    this.#db.close();
  }
}
