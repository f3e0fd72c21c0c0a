import { ValidationError } from 'klein-ts';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { answer, FORM, multipart, site, visit } from '../helpers.js';

const chains = { email: (it) => it.trim().isEmail(), age: (it) => it.optional().isBetween(0, 150).toInt() };
const schema = z.object({ email: z.email('Email is wrong.'), age: z.coerce.number().max(150).optional() });
const JSON_CLIENT = { accept: 'application/json' };

function formSite(handle = (service) => service.validateForm(chains)) {
  const klein = site();
  const state = (service) => ({
    old: [service.old('email'), service.old('news', 'on'), service.old('tags', ['default']), service.old('user[name]')],
    secrets: ['password', 'user[newPassword]', 'api_token', 'pin', 'passenger']
      .map((name) => service.old(name))
      .join(''),
    errors: service.errors(),
    flashes: service.flashes('error'),
  });
  klein.get('/form', (_request, _response, service) => state(service));
  klein.get('/other', () => 'another page');
  klein.post('/[form|post-only]', (_request, _response, service) => handle(service, state));
  return klein;
}

const FRESH = { old: ['', 'on', ['default'], ''], secrets: '', errors: {}, flashes: [] };
const BAD =
  'email=<x>&age=200&tags=a&tags=b&user[name]=N&password=P&password=Q&user[newPassword]=R&api_token=T&pin=1&passenger=kept';

test.each([
  ['chains', chains],
  ['zod', schema],
])('with %s, a failed form goes back with its input and errors, for one page', async (_, rules) => {
  const visitor = await visit(formSite((service) => service.validateForm(rules)));
  expect(await visitor.post('/form', BAD, { referer: '/form?step=2' })).toMatchObject({
    status: 302,
    headers: { location: '/form?step=2' },
  });
  const page = await visitor.json('/form');
  expect(page).toMatchObject({ old: ['<x>', '', ['a', 'b'], 'N'], secrets: 'kept' });
  expect([Object.keys(page.errors), page.flashes.length]).toEqual([['email', 'age'], 2]);
  expect(await visitor.json('/form')).toEqual(FRESH);
  expect((await visitor.post('/form', 'email=a@example.com&age=')).text).toBe('{"email":"a@example.com"}');
  expect((await visitor.post('/form', 'email=a@example.com&age=07')).text).toBe('{"email":"a@example.com","age":7}');
});

test('another page, an image or a 404 leaves the failed form to its own page', async () => {
  const visitor = await visit(formSite());
  await visitor.post('/form', BAD);
  await visitor.get('/favicon.ico');
  await visitor.get('/other', { headers: { 'sec-fetch-dest': 'image' } });
  expect((await visitor.json('/form')).old[0]).toBe('<x>');
  await visitor.post('/form', BAD);
  await visitor.get('/other');
  expect((await visitor.json('/form')).old[0]).toBe('<x>');
});

test('a JSON client gets a 422 with every error, and no session', async () => {
  const visitor = await visit(formSite());
  const response = await visitor.get('/form', {
    body: '{"email":{},"age":200}',
    headers: { 'content-type': 'application/json' },
  });
  expect([response.status, visitor.jar.size]).toEqual([422, 0]);
  expect(JSON.parse(response.text)).toEqual({
    errors: { email: ['Email must be text.'], age: ['Age must be a number from 0 to 150.'] },
  });
});

test('a GET, or a form with nowhere to go back to, gets a 422 page', async () => {
  const page = { status: 422, text: expect.stringContaining('<p>Email is required.</p>') };
  expect(await (await visit(formSite())).post('/post-only')).toMatchObject(page);
  expect(
    await answer((_request, _response, it) => it.validateForm(chains), { headers: { referer: '/x' } }),
  ).toMatchObject(page);
});

test('a handler that renders again has old and errors, and the next page does not', async () => {
  const visitor = await visit(
    formSite((service, state) => {
      expect(() => service.validateForm(chains)).toThrow(ValidationError);
      return state(service);
    }),
  );
  expect(JSON.parse((await visitor.post('/form', BAD)).text)).toMatchObject({
    old: ['<x>', '', ['a', 'b'], 'N'],
    errors: { age: [expect.any(String)] },
  });
  expect(await visitor.json('/form')).toEqual(FRESH);
});

test.each([
  [(service) => service.validateParam('email', 'Mine <b>').isEmail(), 'email'],
  [() => Promise.reject(new ValidationError({ email: 'Mine <b>' })), 'email'],
  [(service) => service.validate('x', 'Mine <b>').isInt(), '_form'],
])("klein.php's onError habit keeps the input too (%#)", async (check, field) => {
  const klein = formSite(check).onError((it, message) => it.service().flash(message, 'error').back());
  const visitor = await visit(klein);
  await visitor.post('/form', BAD);
  expect(await visitor.json('/form')).toMatchObject({
    old: { 0: '<x>' },
    errors: { [field]: ['Mine <b>'] },
    flashes: ['Mine &lt;b&gt;'],
  });
  expect(klein.errors).toEqual([]);
});

const outcome = async (rules, body) =>
  JSON.parse(
    (await answer((_request, _response, it) => it.validateForm(rules), { body, headers: { ...FORM, ...JSON_CLIENT } }))
      .text,
  );

test('messages name the field in plain words', async () => {
  const rules = Object.fromEntries(
    ['first_name', 'homeTown', 'user[zip-code]', 'rows[0]'].map((name) => [name, (it) => it.notNull()]),
  );
  expect(Object.values((await outcome(rules, 'a=1')).errors).flat()).toEqual([
    'First name is required.',
    'Home town is required.',
    'Zip code is required.',
    'Rows is required.',
  ]);
});

test('a schema sees a blank as absent where it may be, as text where it must be, and never as 0', async () => {
  const texts = z.object({
    note: z.string(),
    url: z.url().optional(),
    user: z.object({ name: z.string().min(1, 'Name!') }),
  });
  expect(await outcome(texts, 'note=&url=&user[name]=N')).toEqual({ note: '', user: { name: 'N' } });
  expect(await outcome(texts, 'note=&user[name]=')).toEqual({ errors: { 'user[name]': ['Name!'] } });
  expect(Object.keys((await outcome(z.object({ n: z.coerce.number() }), 'n=')).errors)).toEqual(['n']);
});

test('an async check is refused, not skipped', async () => {
  for (const rules of [z.object({}).refine(async () => false), { a: async () => false }]) {
    expect((await answer((_request, _response, it) => it.validateForm(rules))).errors[0].line).toContain('async');
  }
});

test('file rules', async () => {
  const png = (size, name = 'a.PNG') => ['photo', new Blob([Buffer.alloc(size)], { type: 'image/png' }), name];
  const check = async (use, ...entries) => {
    const { headers, body } = await multipart(['other', '1'], ...entries);
    const { text } = await answer((_request, _response, it) => [use(it)], {
      body,
      headers: { ...headers, ...JSON_CLIENT },
    });
    return JSON.parse(text).errors?.photo[0] ?? JSON.parse(text)[0];
  };
  const strict = (it) =>
    it.validateFile('photo').notNull().isMaxSize(1024).isType('image/*').isType('.png').notType(['text/html']).value()
      .size;
  expect(await check(strict, png(1024))).toBe(1024);
  expect(await check(strict, png(1025), png(1))).toBe('Photo must be no larger than 1 KiB.');
  expect(await check(strict, png(1, 'a.exe'))).toBe('Photo must be a file of type .png.');
  expect(await check(strict, ['photo', 'text'])).toBe('Photo is required.');
  expect(await check(strict, png(1).with(0, 'photo[a]'))).toBe('Photo is required.');
  const optional = (it) => it.validateForm({ photo: (field) => field.optional().isMaxSize(9) }).photo?.name ?? 'none';
  expect([await check(optional), await check(optional, png(1))]).toEqual(['none', 'a.PNG']);
});

test('debug mode points out a missing enctype', async () => {
  const sent = { body: 'photo=a.png', headers: FORM, options: { debug: true } };
  for (const use of [
    (it) => it.validateFile('photo').value(),
    (it) => it.validateForm({ photo: (field) => field.isMaxSize(1) }),
  ]) {
    expect((await answer((_request, _response, it) => use(it), sent)).warnings).toEqual([
      expect.stringContaining('enctype'),
    ]);
  }
});

test('each checks a list', async () => {
  const rules = {
    sizes: (it) => it.each((item) => item.isBetween(1, 9).toInt()),
    tags: (it) => it.each((item) => item.isOneOf(['a'])),
  };
  expect(await outcome(rules, 'sizes=1&sizes=2')).toEqual({ sizes: [1, 2], tags: [] });
  expect(await outcome(rules, 'tags[]=a&tags[]=b')).toEqual({ errors: { tags: ['Tags must be one of: a.'] } });
});

test("a list's errors include those of its items, and a 422 page is the site's own", async () => {
  const klein = site().onHttpError((code) => `${code} ${klein.service().errors('tags[]')}`);
  klein.get((_request, _response, it) => it.validateForm(z.object({ tags: z.array(z.enum(['a'], 'No!')) })));
  expect((await klein.dispatch('/?tags[]=b&tags[]=c')).body()).toBe('422 No!');
});

test.each([
  [{ a: z.string() }, "Wrap a schema's fields"],
  [{ a: (it) => it.required() }, 'notNull()'],
])('a mistaken rule is explained (%#)', async (rules, advice) => {
  expect((await answer((_request, _response, it) => it.validateForm(rules))).errors[0].line).toContain(advice);
});

test.each(['a', 'a[b]'])('every value of a repeated %s counts towards what a failed form may store', async (name) => {
  const klein = site();
  klein.post('/', (_request, _response, it) => it.validateParam('missing').notNull());
  klein.get('/', (_request, _response, it) => [it.old(name, []).length, it.old('small')]);
  const visitor = await visit(klein);
  await visitor.post('/', `${name}=${'x'.repeat(500_000)}&${name}=y&small=kept`);
  expect(await visitor.json('/')).toEqual([0, 'kept']);
});
