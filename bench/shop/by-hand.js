// What the shop's two peers share: the tables, the pages and the form's rules, written by hand.
import { join } from 'node:path';
import { Eta } from 'eta';
import { DATA_DIR } from '../sites/common.js';
import { ADMINS, fill } from './data.js';

export const PAGE_SIZE = 25;
const STATUSES = { draft: 'Draft', on_sale: 'On sale' };
const INDEXED = ['name', 'price', 'status', 'released', 'category'];

/** The driver that klein-ts uses on this Node, and its settings: a write is on the disk before it is answered. */
export const builtIn = process.getBuiltinModule('node:sqlite');
const Database = builtIn?.DatabaseSync ?? (await import('libsql')).default;
export const connection = new Database(join(DATA_DIR, 'site.db'));
connection.exec(`
  pragma journal_mode = wal; pragma synchronous = full; pragma foreign_keys = on;
  create table users (id integer primary key autoincrement, name text not null, is_admin boolean not null);
  create table categories (id integer primary key autoincrement, name text not null);
  create table products (id integer primary key autoincrement, name text not null, price integer not null,
    status text not null, released text not null, category integer not null references categories);
  create index categories_name on categories (name);
  ${INDEXED.map((it) => `create index products_${it} on products (${it});`).join('\n')}
  insert into users values ${Array.from({ length: ADMINS }, (_, at) => `(${at + 1}, 'User ${at + 1}', 1)`)}`);
fill(connection);

const eta = new Eta({ views: join(import.meta.dirname, 'views'), cache: true });
const money = new Intl.NumberFormat('en', { style: 'currency', currency: 'EUR' });
const day = new Intl.DateTimeFormat('en', { dateStyle: 'medium', timeZone: 'UTC' });
const helpers = { STATUSES, price: (cents) => money.format(cents / 100), date: (text) => day.format(new Date(text)) };

export function render(view, session, user, data) {
  const flashes = session?.flashes ?? [];
  if (flashes.length > 0) delete session.flashes;
  return eta.render(view, { ...helpers, ...data, user, flashes });
}

/** The values to store, or nothing if the form is wrong. The category is left to the foreign key. */
export function readForm({ name = '', price, status, released, category }) {
  const isRight =
    name.trim().length >= 1 &&
    name.length <= 200 &&
    /^\d{1,12}(?:\.\d\d?)?$/.test(price) &&
    Object.hasOwn(STATUSES, status) &&
    /^\d{4}-\d\d-\d\d$/.test(released) &&
    !Number.isNaN(Date.parse(released)) &&
    /^\d{1,15}$/.test(category);
  return isRight && { name: name.trim(), price: Math.round(100 * price), status, released, category: Number(category) };
}
