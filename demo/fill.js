// Run in a new demo site: makes its admin, and enters the samples through its forms, as that admin would.

import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { visit } from 'klein-ts/testing';
import { draw } from './pictures.js';
import { PRODUCTS } from './samples.js';

const load = (path) => import(pathToFileURL(path).href);
const [{ createSite }, { createAccount, setRoles }, { hashPassword }] = await Promise.all(
  ['app.ts', 'accounts/queries.ts', 'accounts/passwords.ts'].map(load),
);

const { email, password } = JSON.parse(readFileSync('demo.json', 'utf8'));
const klein = createSite();
const credentials = { email, password_hash: await hashPassword(password) };
const { id } = await createAccount(klein.app(), credentials, 'en', { name: 'Admin' });
await setRoles(klein.app(), id, ['admin'], []);

const admin = visit(klein);
async function enter(path, values) {
  const page = await (await admin.open(path)).submit(values);
  if (page.status !== 200) throw new Error(`${path} answered ${page.status}: ${JSON.stringify(page.errors)}`);
}

await enter('/login', { email, password });
for (const name of new Set(PRODUCTS.map((it) => it.category))) await enter('/categories/new', { name });
for (const name of new Set(PRODUCTS.flatMap((it) => it.tags))) await enter('/tags/new', { name });
// A list has the newest first.
for (const [at, { shape, glaze, stock, ...values }] of PRODUCTS.toReversed().entries()) {
  await enter('/products/new', { ...values, photo: new File([await draw(shape, glaze)], `${values.name}.jpg`) });
  for (const [name, count] of Object.entries(stock))
    await enter(`/products/${at + 1}/variants/new`, { name, stock: count });
}
await klein.close();
