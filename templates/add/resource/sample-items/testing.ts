import type { Klein } from 'klein-ts';
import type { FieldValues, Visitor } from 'klein-ts/testing';

let count = 0;

/** Adds the records that a new one refers to, and gives their IDs by field. */
export async function references(_klein: Klein, _visitor: Visitor) {
  return {};
}

/** The path of the form for a new record. */
export const newPath = async (_klein: Klein, _visitor: Visitor) => '/sample-items/new';

/** Adds a record through its form, and gives its ID. Its values differ from those of the one before. */
export async function add(klein: Klein, visitor: Visitor, changes: FieldValues = {}, path?: string): Promise<number> {
  const sample = (_n: number) => ({});
  const values = { ...sample(++count), ...(await references(klein, visitor)), ...changes };
  const { status, errors } = await (await visitor.open(path ?? (await newPath(klein, visitor)))).submit(values);
  if (status !== 200) throw new Error(`It was not added: ${status} ${JSON.stringify(errors)}`);
  const rows = klein.app().database.selectFrom('sample_items');
  return (await rows.select('id').orderBy('id', 'desc').executeTakeFirstOrThrow()).id;
}
