// The shop's pages on node:http, with prepared statements, Eta and sessions in a Map.
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { connection, PAGE_SIZE, readForm, render } from '../shop/by-hand.js';
import { ready } from './common.js';

const PRODUCTS = `select products.*, categories.name as category_name
  from products join categories on categories.id = products.category`;
const findUser = connection.prepare('select * from users where id = ?');
const count = connection.prepare('select count(*) as total from products');
const pageOf = connection.prepare(`${PRODUCTS} order by products.id desc limit ? offset ?`);
const allCategories = connection.prepare('select * from categories order by id');
const findProduct = connection.prepare(`${PRODUCTS} where products.id = ?`);
const insert = connection.prepare(
  'insert into products (name, price, status, released, category) values (?, ?, ?, ?, ?)',
);

const sessions = new Map();

function send(res, code, headers, body = '') {
  res.writeHead(code, { ...headers, 'content-length': Buffer.byteLength(body) }).end(body);
}

const server = createServer(async (req, res) => {
  const [path, query] = req.url.split('?');
  const [, section, id] = path.split('/');
  const session = sessions.get(req.headers.cookie);
  const user = session && findUser.get(session.user);
  const show = (view, data) =>
    send(res, 200, { 'content-type': 'text/html; charset=utf-8' }, render(view, session, user, data));

  if (section === 'as') {
    const cookie = `session=${randomUUID()}`;
    sessions.set(cookie, { user: Number(id) });
    return send(res, 200, { 'set-cookie': cookie });
  }
  if (req.method === 'POST') {
    if (!user?.is_admin) return send(res, 403);
    const values = readForm(Object.fromEntries(new URLSearchParams(await text(req))));
    if (!values) return send(res, 422);
    const { lastInsertRowid } = insert.run(...Object.values(values));
    session.flashes = [...(session.flashes ?? []), 'The product was added.'];
    return send(res, 302, { location: `/products/${lastInsertRowid}` });
  }
  if (id) {
    const product = findProduct.get(Number(id));
    return product ? show('show', { product }) : send(res, 404);
  }
  const page = Number(new URLSearchParams(query).get('page') ?? 1);
  const [rows, pages] = [pageOf.all(PAGE_SIZE, (page - 1) * PAGE_SIZE), Math.ceil(count.get().total / PAGE_SIZE)];
  show('list', { rows, page, pages, categories: allCategories.all() });
});
ready(server.listen(0, '127.0.0.1'));
