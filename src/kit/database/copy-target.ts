// The PostgreSQL database that records are copied into.

import type { AnyDatabase } from './backend.js';
import { kysely } from './kysely.js';
import { quoted } from './sql-text.js';

/** The protocol counts a query's parameters in 16 bits. */
const MOST_PARAMETERS = 65_535;

export class Target {
  constructor(private readonly database: AnyDatabase) {}

  async run<Row = Record<string, string>>(sql: string, parameters: unknown[] = []): Promise<Row[]> {
    return (await this.database.executeQuery<Row>(kysely.CompiledQuery.raw(sql, parameters))).rows;
  }

  /** The values in the first column of the result. */
  async values(sql: string, ...parameters: unknown[]): Promise<string[]> {
    return (await this.run(sql, parameters)).map((row) => String(Object.values(row)[0]));
  }

  /** The site's own, without those of an extension such as PostGIS. */
  tables(): Promise<string[]> {
    return this.values(`
      select relname from pg_class
      where relnamespace = (select oid from pg_namespace where nspname = current_schema()) and relkind in ('r', 'p')
        and not exists (select from pg_depend where objid = pg_class.oid and deptype = 'e') order by 1`);
  }

  columnsOf(table: string, type: string): Promise<string[]> {
    const sql = 'select attname from pg_attribute where attrelid = $1::regclass and atttypid = $2::regtype';
    return this.values(sql, quoted(table), type);
  }

  async count(table: string): Promise<number> {
    return Number((await this.values(`select count(*) from ${quoted(table)}`))[0]);
  }

  async insert(table: string, columns: string[], rows: unknown[][]): Promise<void> {
    const most = Math.floor(MOST_PARAMETERS / columns.length);
    for (let start = 0; start < rows.length; start += most) {
      const some = rows.slice(start, start + most);
      const places = some.map((row, at) => `(${row.map((_, column) => `$${at * row.length + column + 1}`)})`);
      const into = `${quoted(table)} (${columns.map(quoted)})`;
      await this.run(`insert into ${into} overriding system value values ${places}`, some.flat());
    }
  }

  /**
   * Takes away the foreign keys, since no order of rows suits references that form a cycle, and the triggers, whose work
   * is in the rows already. The function that it gives puts both back, which checks every reference.
   */
  async loosen(tables: string[]): Promise<() => Promise<void>> {
    const changes = await this.run<{ off: string; back: string }>(
      `select format('alter table %s drop constraint %I', conrelid::regclass, conname) as off,
         format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) as back
       from pg_constraint where contype = 'f' and conparentid = 0 and conrelid = any($1::regclass[])
       union all
       select format('alter table %s disable trigger %I', tgrelid::regclass, tgname),
         format('alter table %s enable trigger %I', tgrelid::regclass, tgname)
       from pg_trigger where not tgisinternal and tgenabled = 'O' and tgrelid = any($1::regclass[])`,
      [tables.map(quoted)],
    );
    for (const { off } of changes) await this.run(off);
    return async () => {
      for (const { back } of changes) await this.run(back);
    };
  }

  /** Makes the table's next ID follow its rows, and `lastUsed`, which may be that of a deleted row. */
  async advance(table: string, lastUsed = '0'): Promise<void> {
    const columns = await this.run<{ name: string; sequence: string | null }>(
      `select attname as name, pg_get_serial_sequence($1::text, attname) as sequence
       from pg_attribute where attrelid = $1::text::regclass and attnum > 0 and not attisdropped`,
      [quoted(table)],
    );
    for (const { name, sequence } of columns.filter((it) => it.sequence)) {
      const last = `select greatest(max(${quoted(name)}), $2::bigint) as id from ${quoted(table)}`;
      await this.run(`select setval($1, id)::text from (${last}) as last where id > 0`, [sequence, lastUsed]);
    }
  }
}
