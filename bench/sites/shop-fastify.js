// The shop's pages by hand on Fastify, with Kysely, Eta and sessions in memory.
import Fastify from 'fastify';
import { Kysely, SqliteDialect } from 'kysely';
import { builtIn, connection, PAGE_SIZE, readForm, render } from '../shop/by-hand.js';
import { ready, SECRET } from './common.js';

/** Kysely's dialect expects the statements of better-sqlite3, which libsql has. */
function prepare(sql) {
  const statement = connection.prepare(sql);
  const reader = /^select |returning /.test(sql);
  return builtIn
    ? { reader, all: (values) => statement.all(...values), run: (values) => statement.run(...values) }
    : { reader, all: (values) => statement.all(values), run: (values) => statement.run(values) };
}

const database = new Kysely({ dialect: new SqliteDialect({ database: { prepare } }) });
const products = database
  .selectFrom('products')
  .innerJoin('categories', 'categories.id', 'products.category')
  .selectAll('products')
  .select('categories.name as category_name');

const userOf = ({ session }) =>
  session.user && database.selectFrom('users').selectAll().where('id', '=', session.user).executeTakeFirst();
const send = (reply, html) => reply.type('text/html; charset=utf-8').send(html);

const app = Fastify({ logger: false });
await app.register(import('@fastify/cookie'));
await app.register(import('@fastify/formbody'));
await app.register(import('@fastify/session'), {
  secret: SECRET,
  saveUninitialized: false,
  rolling: false,
  cookie: { secure: false },
});

app.get('/as/:id', (request, reply) => {
  request.session.user = Number(request.params.id);
  reply.send('');
});

app.get('/products', async (request, reply) => {
  const [user, page] = [await userOf(request), Number(request.query.page ?? 1)];
  const counting = database.selectFrom('products').select((it) => it.fn.countAll().as('total'));
  const pages = Math.ceil((await counting.executeTakeFirst()).total / PAGE_SIZE);
  const rows = await products
    .orderBy('products.id', 'desc')
    .limit(PAGE_SIZE)
    .offset((page - 1) * PAGE_SIZE)
    .execute();
  const categories = await database.selectFrom('categories').selectAll().orderBy('id').execute();
  return send(reply, render('list', request.session, user, { rows, page, pages, categories }));
});

app.get('/products/:id', async (request, reply) => {
  const user = await userOf(request);
  const product = await products.where('products.id', '=', Number(request.params.id)).executeTakeFirst();
  return product ? send(reply, render('show', request.session, user, { product })) : reply.code(404).send('');
});

app.post('/products/new', async (request, reply) => {
  if (!(await userOf(request))?.is_admin) return reply.code(403).send('');
  const values = readForm(request.body);
  if (!values) return reply.code(422).send('');
  const { id } = await database.insertInto('products').values(values).returning('id').executeTakeFirst();
  request.session.flashes = [...(request.session.flashes ?? []), 'The product was added.'];
  return reply.redirect(`/products/${id}`);
});

await app.listen({ port: 0, host: '127.0.0.1' });
ready(app.server);
