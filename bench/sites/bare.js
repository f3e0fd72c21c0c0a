import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { parse } from 'node:querystring';
import { sign, unsign } from 'cookie-signature';
import { NEEDS_SESSION, ROUTES, ready, SECRET } from './common.js';

const { acceptForm, renderPage } = NEEDS_SESSION ? await import('./by-hand.js') : {};
const sections = new Set(Array.from({ length: ROUTES }, (_, n) => `/section${n + 1}/items`));
const sessions = new Map();

function send(res, status, body, name, value) {
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-length': `${Buffer.byteLength(body)}` };
  if (name) headers[name] = value;
  res.writeHead(status, headers);
  res.end(body);
}

function page(req, res) {
  const id = unsign(/(?:^|; )sid=([^;]+)/.exec(req.headers.cookie)?.[1] ?? '', SECRET);
  const session = sessions.get(id);
  if (!session) return send(res, 403, '');
  if (req.method === 'GET') return send(res, 200, renderPage(session));
  const chunks = [];
  req.on('data', (chunk) => chunks.push(chunk));
  req.on('end', () => {
    if (acceptForm(session, parse(Buffer.concat(chunks).toString()))) send(res, 302, '', 'location', '/page');
    else send(res, 422, '');
  });
}

const server = createServer((req, res) => {
  if (req.url === '/') return send(res, 200, 'Hello, world');
  if (req.url === '/page') return page(req, res);
  const slash = req.url.lastIndexOf('/');
  const [folder, last] = [req.url.slice(0, slash), decodeURIComponent(req.url.slice(slash + 1))];
  if (sections.has(folder)) return send(res, 200, `Item ${last}`);
  if (folder !== '/login') return send(res, 404, '');
  const id = randomUUID();
  sessions.set(id, { user: last });
  send(res, 200, '', 'set-cookie', `sid=${sign(id, SECRET)}; Path=/; HttpOnly`);
});

ready(server.listen(0, '127.0.0.1'));
