import type { AnyDatabase, Backend } from './backend.js';
import { kysely } from './kysely.js';
import { SqliteDriver } from './sqlite-driver.js';

const { sql } = kysely;

/** Without this, Kysely 0.29 would make reads wait behind a write. The driver keeps its own turns. */
class Adapter extends kysely.SqliteAdapter {
  get supportsMultipleConnections(): boolean {
    return true;
  }
}

export function sqlite(file: string): Backend {
  return {
    name: 'sqlite',
    types: { id: sql`integer primary key autoincrement`, decimal: sql`text` },

    dialect: (options) => ({
      createDriver: () => new SqliteDriver(file, options),
      createAdapter: () => new Adapter(),
      createQueryCompiler: () => new kysely.SqliteQueryCompiler(),
      createIntrospector: (database) => new kysely.SqliteIntrospector(database),
    }),

    schemaOf: async () => 'main',

    async hasTable(database, _schema, name) {
      return (await sql`select 1 from sqlite_master where name = ${name}`.execute(database)).rows.length > 0;
    },

    async whileLocked(database, work) {
      // With keys on, dropping a table to rebuild it would delete every row that refers to it.
      // Inside a transaction this pragma does nothing, so a migration cannot turn them off or on itself.
      await sql`pragma foreign_keys = off`.execute(database);
      await database.transaction().execute(work);
    },

    async watchReferences(transaction) {
      // What was broken already must not stop the site.
      const before = await brokenReferences(transaction);
      return async () => {
        for (const [fault, count] of await brokenReferences(transaction))
          if (count > (before.get(fault) ?? 0)) throw new Error(fault);
      };
    },
  };
}

/** Each fault in words, with the number of its rows. */
async function brokenReferences(transaction: AnyDatabase): Promise<Map<string, number>> {
  const { rows } = await sql<{ fault: string; count: number }>`
    select 'The table ' || child.name || ' refers to ' || key."table" || ', which is gone.' as fault, 1 as count
    from sqlite_master as child, pragma_foreign_key_list(child.name) as key
    where child.type = 'table' and lower(key."table") not in (select lower(name) from sqlite_master)
    union all
    select 'Rows of ' || "table" || ' refer to rows of ' || parent || ' that are gone. Nothing cascades in a ' ||
      'migration on SQLite, so delete or change those rows too.', count(*)
    from pragma_foreign_key_check group by "table", parent`.execute(transaction);
  return new Map(rows.map(({ fault, count }) => [fault, count]));
}
