import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { SqliteValue } from 'klein-ts/sqlite';
import { z } from 'zod';
import { Connection } from './connection.js';
import type { BookingValues } from './forms.js';

const json = <Shape extends z.ZodType>(shape: Shape) => z.preprocess((text) => JSON.parse(String(text)), shape);
const translated = json(z.object({ en: z.string(), de: z.string() }));

const Id = z.object({ id: z.number() });
const Class = Id.extend({
  title: translated,
  summary: translated,
  starts: z.number(),
  price: z.number(),
  free: z.number(),
});
const Booking = Id.extend({
  title: translated,
  starts: z.number(),
  name: z.string(),
  email: z.string(),
  guests: json(z.array(z.object({ name: z.string(), age: z.number().optional() }))),
  arrival: z.string(),
  deposit: z.number(),
  photos: json(z.array(z.object({ file: z.string(), name: z.string(), type: z.string() }))),
  cancelled: z.coerce.boolean(),
});
const Subscriber = z.object({ email: z.string(), lang: z.string() });
export type Class = z.infer<typeof Class>;
export type Booking = z.infer<typeof Booking>;

const BOOKINGS = 'SELECT bookings.*, title, starts FROM bookings JOIN classes ON classes.id = classId';

/** The site's data: an SQLite database, and a folder of photos. */
export class Store {
  readonly #db: Connection;
  readonly #folder: string;

  constructor(folder: string) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    this.#folder = folder;
    this.#db = new Connection(join(folder, 'booking.db'));
  }

  /** Those that have not begun. */
  classes(): Class[] {
    return this.#rows(Class, 'SELECT * FROM schedule WHERE starts > ? ORDER BY starts', Date.now());
  }

  /** Gives nothing if there are too few seats. One statement counts and takes them, so no other booking comes between. */
  async book({ classId, name, email, guests, arrival, deposit, photos }: BookingValues): Promise<Booking | undefined> {
    const kept = photos.map((upload) => ({ upload, file: crypto.randomUUID() }));
    const list = kept.map(({ upload, file }) => ({ file, name: upload.name, type: upload.type }));
    const sql = `INSERT INTO bookings (classId, name, email, guests, arrival, deposit, photos)
      SELECT id, ?, ?, ?, ?, ?, ? FROM schedule WHERE id = ? AND free >= ? RETURNING id`;
    const values = [name, email, JSON.stringify(guests), arrival, deposit, JSON.stringify(list)];
    let id: number | undefined;
    try {
      for (const { upload, file } of kept) await upload.saveAs(this.photoPath(file));
      id = Id.optional().parse(this.#db.write(sql, ...values, classId, guests.length)[0])?.id;
    } finally {
      if (id === undefined) for (const { file } of kept) rmSync(this.photoPath(file), { force: true });
    }
    return id === undefined ? undefined : this.booking(id);
  }

  booking(id: number | string): Booking | undefined {
    return this.#rows(Booking, `${BOOKINGS} WHERE bookings.id = ?`, id)[0];
  }

  bookings(): Booking[] {
    return this.#rows(Booking, `${BOOKINGS} ORDER BY starts, bookings.id`);
  }

  /** What is not named stays as it is. */
  change(id: number, { name, email, deposit }: Partial<Pick<BookingValues, 'name' | 'email' | 'deposit'>>): void {
    const sql =
      'UPDATE bookings SET name = ifnull(?, name), email = ifnull(?, email), deposit = ifnull(?, deposit) WHERE id = ?';
    this.#db.write(sql, name ?? null, email ?? null, deposit ?? null, id);
  }

  cancel(id: number): void {
    this.#db.write('UPDATE bookings SET cancelled = 1 WHERE id = ?', id);
  }

  subscribe(email: string, lang: string): void {
    this.#db.write('REPLACE INTO subscribers VALUES (?, ?)', email.toLowerCase(), lang);
  }

  subscribers(): z.infer<typeof Subscriber>[] {
    return this.#rows(Subscriber, 'SELECT * FROM subscribers ORDER BY email');
  }

  photoPath(file: string): string {
    return join(this.#folder, 'photos', file);
  }

  close(): void {
    this.#db.close();
  }

  #rows<Row>(shape: z.ZodType<Row>, sql: string, ...values: SqliteValue[]): Row[] {
    return this.#db.read(sql, ...values).map((row) => shape.parse(row));
  }
}
