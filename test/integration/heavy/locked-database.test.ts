import { join } from 'node:path';
import { openSqlite } from 'klein-ts/sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { folder } from '../../helpers.js';
import { Store as Notes } from '../../sites/notes/store.js';

test.each([['notes', Notes, 'users', (it) => it.deleteNote({ id: 1 }), (it) => it.addUser('ada@example.com', 'hash')]])(
  'after a write of the %s starter has given up on a lock, the next is saved',
  (name, Store, table, first, next) => {
    const data = folder();
    const store = new Store(data);
    const other = openSqlite(join(data, `${name}.db`));
    onTestFinished(() => {
      for (const it of [store, other]) it.close();
    });
    other.exec('BEGIN IMMEDIATE');
    expect(() => first(store)).toThrow('database is locked');
    other.exec('COMMIT');
    next(store);
    expect(other.prepare(`SELECT email FROM ${table}`).all()).toEqual([{ email: 'ada@example.com' }]);
  },
);
