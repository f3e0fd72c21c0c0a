// Each write is one transaction, with the record's files, its join rows and its search text.

import { isDeepStrictEqual } from 'node:util';
import { type Upload, ValidationError } from 'klein-ts';
import { filesOf, type StoredFile } from 'klein-ts/files';
import type { Context } from './context.js';
import type { AnyRow, Definition } from './definition.js';
import { deleteRow } from './deleting.js';
import { isPostgres, kysely } from './kysely.js';
import { beginSlowly } from './large.js';
import { filesIn, listed } from './reading.js';
import { checkTree, explain, imageFault, isBrokenReference, lockTree } from './refusals.js';
import { descendantsOf, relationsTo } from './relations.js';
import { searchColumnsOf } from './search.js';
import { allows } from './visibility.js';

const { sql } = kysely;

const PER_ROUND = 500;

/** One insert or update. */
class Write {
  /** The values, with a stored file for each upload and `null` for each blank. */
  readonly values: AnyRow = {};
  /** The row as it would be, for the message if the database refuses it. */
  row: AnyRow = {};
  readonly #added: StoredFile[] = [];
  #dropped: StoredFile[] = [];

  constructor(
    private readonly context: Context,
    private readonly definition: Definition,
  ) {}

  /** `work` gives the record's ID, or nothing if it has written nothing. */
  async run(
    given: AnyRow,
    work: (context: Context) => Promise<number | undefined>,
    isOneStatement = false,
  ): Promise<number | undefined> {
    const { context, definition } = this;
    let isCommitting = false;
    try {
      for (const [field, value] of Object.entries(given))
        this.values[field] = definition.files.includes(field) ? await this.#stored(field, value) : (value ?? null);
      if (isOneStatement && !context.database.isTransaction) return await work(context);
      const id = await atomically(context, async (within) => {
        const written = await work(within);
        isCommitting = true;
        return written;
      });
      // Inside the site's own transaction, the record may yet get its old files back.
      await this.#discard(id === undefined ? this.#added : context.database.isTransaction ? [] : this.#dropped);
      return id;
    } catch (error) {
      // A commit whose answer was lost may have happened. Then only the sweep can tell which files are in use.
      if (isCommitting) throw error;
      await this.#discard(this.#added);
      throw await explain(context, definition, this.row, error);
    }
  }

  /** The columns to write, for a record that was `before`. */
  columns(context: Context, before: AnyRow): AnyRow {
    const { definition, values } = this;
    this.row = { ...before, ...values };
    const own = Object.entries(values).filter(([field]) => !definition.manys.includes(field));
    const written = own.map(([field, value]) => [field, isJson(value) ? JSON.stringify(value) : value]);
    return { updated: new Date(), ...Object.fromEntries(written), ...searchColumnsOf(context, definition, this.row) };
  }

  /** Writes all that is beside the row. Of a `refs`, `before` has only the visible records, so the others stay. */
  async link({ database, app }: Context, id: number, before: AnyRow): Promise<void> {
    const { definition, values } = this;
    for (const field of definition.manys.filter((it) => it in values)) {
      const [old, next]: [number[], number[]] = [before[field] ?? [], values[field] ?? []];
      const [join, gone] = [definition.joinTable(field), old.filter((it) => !next.includes(it))];
      const added = next.filter((it) => !old.includes(it)).map((to_id) => ({ from_id: id, to_id }));
      if (gone.length > 0)
        await database.deleteFrom(join).where('from_id', '=', id).where('to_id', 'in', gone).execute();
      if (added.length > 0)
        await database
          .insertInto(join)
          .values(added)
          .onConflict((it) => it.doNothing())
          .execute();
    }
    if (definition.files.length === 0) return;
    const [had, has] = [filesIn(definition, before), filesIn(definition, this.row)];
    const foreign = has.find(({ key }) => ![...had, ...this.#added].some((it) => it.key === key));
    if (foreign) throw new Error(`The file ${foreign.name} belongs to another record, and cannot be shared.`);
    this.#dropped = had.filter(({ key }) => !has.some((it) => it.key === key));
    await filesOf(app).attach(database, id, this.#added);
    await filesOf(app).detach(database, this.#dropped);
  }

  async #stored(field: string, value: unknown): Promise<unknown> {
    if (!value) return null;
    if (Array.isArray(value)) {
      const files: unknown[] = [];
      for (const file of value) files.push(await this.#stored(field, file));
      return files;
    }
    if ('key' in Object(value)) return withoutUrl(value);
    const [{ context, definition }, upload] = [this, value as Upload];
    const store = definition.images.includes(field) ? 'storeImage' : 'store';
    try {
      this.#added.push(await filesOf(context.app)[store](context.database, definition, upload));
    } catch (error) {
      throw new ValidationError({ [field]: `${upload.name}: ${imageFault(context.texts(definition), error)}` });
    }
    return this.#added.at(-1);
  }

  async #discard(files: StoredFile[]): Promise<void> {
    if (files.length > 0) await filesOf(this.context.app).discard(this.context.database, this.definition, files);
  }
}

const isJson = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !(value instanceof Date || value instanceof Uint8Array);

function withoutUrl(value: unknown): unknown {
  if (!value || Array.isArray(value)) return Array.isArray(value) ? value.map(withoutUrl) : null;
  const { url: _, ...file } = value as AnyRow;
  for (const copy of ['small', 'thumbnail']) if (file[copy]) file[copy] = withoutUrl(file[copy]);
  return file;
}

/** Inside the site's own transaction it uses a savepoint, since in PostgreSQL a refused write would end all of that. */
export async function atomically<Result>(
  context: Context,
  work: (context: Context) => Promise<Result>,
): Promise<Result> {
  const { database } = context;
  if (!database.isTransaction) return database.transaction().execute((it) => work(context.within(it)));
  await sql`savepoint record`.execute(database);
  try {
    return await work(context);
  } catch (error) {
    await sql`rollback to savepoint record`.execute(database);
    throw error;
  } finally {
    await sql`release savepoint record`.execute(database);
  }
}

export async function insert(context: Context, definition: Definition, given: AnyRow): Promise<number> {
  const write = new Write(context, definition);
  const owner = definition.options.hasOwner ? { owner_id: Object(context.user).id } : {};
  async function add(within: Context): Promise<number> {
    const columns = write.columns(within, {});
    const row = { created: columns.updated, ...columns };
    const { id } = await within.database
      .insertInto(definition.table)
      .values(row)
      .returning('id')
      .executeTakeFirstOrThrow();
    await write.link(within, id, {});
    return id;
  }
  const isOneStatement = definition.files.length === 0 && definition.manys.length === 0;
  const added = await write.run({ ...owner, ...given }, add, isOneStatement);
  return added as number;
}

export async function update(
  context: Context,
  definition: Definition,
  stored: AnyRow,
  changes: AnyRow,
): Promise<boolean> {
  if (Object.keys(changes).length === 0) return true;
  const [{ id }, write] = [stored, new Write(context, definition)];
  const mayChange = (row: AnyRow): boolean => allows(definition.access.mayChange(context.user, row));
  const written = await write.run(changes, async (within) => {
    await lockTree(within, definition, changes);
    const now = await lockedRow(within, definition, id, changes);
    if (!now || Object.keys(changes).some((field) => !isSame(definition, field, now, stored))) return undefined;
    // The change that came between may have been the one that closes the record.
    if (mayChange(stored) && !mayChange({ ...stored, ...now })) return undefined;
    await within.database.updateTable(definition.table).set(write.columns(within, now)).where('id', '=', id).execute();
    await checkTree(within, definition, id, changes);
    await write.link(within, id, now);
    return id;
  });
  return written !== undefined;
}

/** The row as it is now, with those of its `refs` that are to change. No one else can change it before the commit. */
async function lockedRow(
  context: Context,
  definition: Definition,
  id: number,
  changes: AnyRow,
): Promise<AnyRow | undefined> {
  const query = context.database.selectFrom(definition.table).selectAll().where('id', '=', id);
  // A transaction in SQLite has the only lock already.
  const row = await (isPostgres(context.database) ? query.forNoKeyUpdate() : query).executeTakeFirst();
  for (const field of row ? definition.manys.filter((it) => it in changes) : [])
    Object.assign(row as AnyRow, { [field]: (await listed(context, definition, field, [id])).map((it) => it.id) });
  return row;
}

function isSame({ files, manys }: Definition, field: string, now: AnyRow, stored: AnyRow): boolean {
  if (manys.includes(field)) return isDeepStrictEqual(new Set(now[field]), new Set(stored[field]));
  return isDeepStrictEqual(now[field], files.includes(field) ? withoutUrl(stored[field]) : stored[field]);
}

export async function remove(context: Context, definition: Definition, id: number): Promise<boolean> {
  // How much goes with it is known only afterwards.
  const isSlow = relationsTo(context, definition).length > 0;
  try {
    await atomically(context, async ({ database }) => {
      if (isSlow) await beginSlowly(database);
      await deleteRow(database, definition.table, id);
    });
  } catch (error) {
    if (isBrokenReference(error)) return false;
    throw error;
  }
  const tables = [definition, ...descendantsOf(context, definition)].filter(({ files }) => files.length > 0);
  if (tables.length > 0 && !context.database.isTransaction)
    await filesOf(context.app).sweep(
      context.database,
      tables.map(({ table }) => table),
    );
  return true;
}

export async function reindex(
  context: Context,
  definition: Definition,
  onProgress?: (done: number) => void,
): Promise<number> {
  let [done, last] = [0, Number.MIN_SAFE_INTEGER];
  for (let count = PER_ROUND; count === PER_ROUND; done += count) {
    count = await atomically(context, async ({ database }) => {
      const next = database
        .selectFrom(definition.table)
        .selectAll()
        .where('id', '>', last)
        .orderBy('id')
        .limit(PER_ROUND);
      const rows = await (isPostgres(database) ? next.forNoKeyUpdate() : next).execute();
      for (const row of rows) {
        const columns = searchColumnsOf(context, definition, row);
        last = row.id;
        if (columns.search_text !== row.search_text || columns.sort_key !== row.sort_key)
          await database.updateTable(definition.table).set(columns).where('id', '=', last).execute();
      }
      return rows.length;
    });
    onProgress?.(done + count);
    // SQLite answers at once, so requests would otherwise get no turn.
    await new Promise(setImmediate);
  }
  return done;
}
