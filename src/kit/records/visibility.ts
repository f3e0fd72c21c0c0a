// Every query that reads records starts here, so that the table's access holds for all of them.

import type { Expression, KyselyPlugin, OperationNode, SqlBool } from 'kysely';
import type { Context } from './context.js';
import type { AnyQuery, Definition } from './definition.js';
import { kysely } from './kysely.js';
import { isWhole, whole } from './whole.js';

const { sql, AndNode, ParensNode, RawNode, SelectQueryNode, WhereNode } = kysely;

/** Kysely puts no brackets round raw SQL, so an `or` in a later `where` would get past the rule. */
const BRACKETS: KyselyPlugin = {
  transformQuery: ({ node }) =>
    SelectQueryNode.is(node) && node.where ? { ...node, where: WhereNode.create(bracketed(node.where.where)) } : node,
  transformResult: async ({ result }) => result,
};

function bracketed(node: OperationNode): OperationNode {
  if (AndNode.is(node)) return AndNode.create(bracketed(node.left), bracketed(node.right));
  return RawNode.is(node) ? ParensNode.create(node) : node;
}

export function mayRead(context: Context, definition: Definition): boolean {
  const { access, parent } = definition;
  if (access.mayRead && !allows(access.mayRead(context.user))) return false;
  return parent === undefined || mayRead(context, definition.target(parent));
}

export const mayManage = ({ user }: Context, { access }: Definition): boolean =>
  allows(access.mayManage ? access.mayManage(user) : Object(user).isAdmin);

/** A promise would count as a yes. */
export function allows(answer: unknown): boolean {
  if (answer instanceof Promise) throw new TypeError('A rule of access cannot be async.');
  return Boolean(answer);
}

/** For a query from `visible`. */
export const hidesAny = (query: AnyQuery): boolean => !isWhole(query);

/** The rows that the user may see. The query selects nothing yet. */
export function visible(context: Context, definition: Definition): AnyQuery {
  const { table, access, parent } = definition;
  const all = whole(context.database, definition, () => context.database.selectFrom(table).withPlugin(BRACKETS));
  if (!mayRead(context, definition)) return all.where(sql<SqlBool>`false`);
  const narrowed: AnyQuery = access.visible(all, context.user);
  if (!narrowed?.isSelectQueryBuilder) throw new TypeError(`The visible() of ${table} must give back its query.`);
  const own = narrowed === all ? all : all.where(conditionOf(narrowed, table));
  if (parent === undefined) return own;
  const target = definition.target(parent);
  const parents = visible(context, target);
  if (!hidesAny(parents)) return own;
  return own.where(
    sql<SqlBool>`exists ${parents.select(`${target.table}.id`).whereRef(`${target.table}.id`, '=', `${table}.${parent}`)}`,
  );
}

/**
 * The rule as one test, in brackets and with the table's name on each of its columns. So it means the same whatever
 * is joined or added to the query later.
 */
function conditionOf(narrowed: AnyQuery, table: string): Expression<SqlBool> {
  const { kind: _, from: __, where, ...more } = narrowed.toOperationNode();
  if (!where || Object.values(more).some(Boolean))
    return sql`${sql.ref(`${table}.id`)} in ${narrowed.clearSelect().select(`${table}.id`)}`;
  const node = qualified(where.where, sql.table(table).toOperationNode().parameters[0]) as OperationNode;
  return sql`(${new kysely.ExpressionWrapper(node)})`;
}

function qualified(node: unknown, table: unknown): unknown {
  if (Array.isArray(node)) return node.map((it) => qualified(it, table));
  const { kind } = Object(node);
  if (kind === 'ReferenceNode') return { ...Object(node), table: Object(node).table ?? table };
  // A subquery has its own tables, and a value may be any object.
  if (!kind || kind === 'SelectQueryNode' || kind === 'ValueNode' || kind === 'PrimitiveValueListNode') return node;
  return Object.fromEntries(Object.entries(node as object).map(([key, it]) => [key, qualified(it, table)]));
}
