import type { StoredFile } from 'klein-ts/files';
import type { Generated, JSONColumnType } from 'kysely';
import type { Language } from '../texts.js';

interface ClassTable {
  id: Generated<number>;
  title: JSONColumnType<Record<Language, string>>;
  summary: JSONColumnType<Record<Language, string>>;
  starts: Date;
  seats: number;
  /** In cents. */
  price: number;
}

interface BookingTable {
  id: Generated<number>;
  class_id: number;
  name: string;
  email: string;
  guests: JSONColumnType<{ name: string; age?: number }[]>;
  /** One for each guest. */
  seats: number;
  arrival: string;
  /** In cents. */
  deposit: number;
  photos: JSONColumnType<StoredFile[]>;
  is_cancelled: Generated<boolean>;
}

declare module '../database.js' {
  interface Tables {
    classes: ClassTable;
    bookings: BookingTable;
  }
}

/** Where the bookings' photos are stored. */
export const PHOTOS = { table: 'bookings', folder: 'bookings' };
