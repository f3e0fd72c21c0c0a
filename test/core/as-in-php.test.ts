import { Response } from 'klein-ts';
import { defineForm, field } from 'klein-ts/forms';
import { expect, test } from 'vitest';
import { answer, FORM, site } from '../helpers.js';

const service = site().service();

test.each([
  ['/<script/i', '<SCRIPT>', 'script'],
  ['/^abc$/', 'abc', 'abcd'],
  ['#^/a/\\d+$#', '/a/12', '/a/x'],
  ['~\\Aa\\-b\\_\\z~', 'a-b_', 'a-b_\n'],
  ['/^a$/', 'a\n', 'a\n\n'],
  ['/^a$/D', 'a', 'a\n'],
  ['/^b$/m', 'a\nb', 'ab'],
  ['{^a.b}s', 'a\nb', 'ab'],
  ['/^ a \\d{2} # digits\n [ ]$/x', 'a12 ', 'a 12 '],
  ['/^[[:alpha:]\\w-.]+$/', 'a-b.c', 'a b'],
  ['/^\\pL[\\p{Greek}\\x{e9}]\\w$/u', 'éαü', 'éaü'],
  ['/^(?P<x>a)(?P=x){$/', 'aa{', 'ab{'],
  ['/(?i)^[]a]$/', 'A', 'b'],
  ['/b/A', 'b', 'ab'],
  ['|^abc$|', 'abc', 'zzz'],
  ['/^[^\\W\\d_]+$/u', 'José', 'a1'],
  ['/^[[:alpha:]][[:^digit:]][-(&&a-]$/u', 'éx&', 'é1&'],
  ['/\\bcafé\\b/iu', 'un café noir', 'cafés'],
  // These are no PHP patterns.
  ['/api/', '/api/x', 'api'],
  ['/a/b/i', '/a/b/i', 'A/B'],
  ['/[^/]/', '/a/', 'a'],
  ['^/a/$', '/a/', 'a'],
])('the pattern %j takes %j and not %j', (pattern, good, bad) => {
  const check = (text) => service.validate(text, false);
  expect([check(good).isRegex(pattern), check(bad).isRegex(pattern), check(good).notRegex(pattern)]).toEqual([
    true,
    false,
    false,
  ]);
});

test('a PHP pattern that JavaScript lacks is an error that names it', () => {
  expect(() => service.validate('a').isRegex('/^(?>a)$/')).toThrow('/^(?>a)$/ cannot be read');
});

test.each([
  ['%.2f for %s', [9.5, 'Bob'], '9.50 for Bob'],
  ['%2$s, %1$s, %s', ['a', '<'], '&lt;, a, a'],
  ['%05d %03d %+d %05.1f %f', [42.9, -5, 3, '2.26', 1], '00042 -05 +3 002.3 1.000000'],
  ["%'*4s|%-3s|%.2s", ['a', 'b', '😀é!'], '***a|b  |😀é'],
  ['[%s](/my%20docs/%d0%9f/%02d)', ['a', 7], '<a href="/my%20docs/%d0%9f/07">a</a>'],
  ['<https://a.example/%20s> %s', ['b'], '<a href="https://a.example/%20s">https://a.example/%20s</a> b'],
  ['100% sure, 5%free, %s %% %3$s', ['a'], '100% sure, 5%free, a % %3$s'],
  ['%d', ['many'], 'many'],
  [
    '100%-safe: my%20file, /my%20docs, %02dh%02dm, %.1fkg',
    [1, 2, 3],
    '100%-safe: my%20file, /my%20docs, 01h02m, 3.0kg',
  ],
  ['%X %s', [205, 'b'], 'CD b'],
  ['%x %o %b %08b %c%c %u %ld', [255, 8, '5', 5, 65, 60, 3.9, 7], 'ff 10 101 00000101 A&lt; 3 7'],
  ['#%02x%02X %+x %x %u', [1, 171, 1, -1, -1], '#01AB 1 ffffffffffffffff 18446744073709551615'],
  ['%e %.2E %+.0e', [1234.5, 0.00012, 5], '1.234500e+3 1.20E-4 +5e+0'],
  ['%g %g %G %.3g %h', [0.5, 1234567, 0.00001, 100, 0], '0.5 1.23457e+6 1.0E-5 100 0'],
  ['%x %c %.1f', ['Infinity', -1, true], 'Infinity \ufffd 1.0'],
  ['50%off, 5%less, caf%c3%a9 %E2%80%9c a%20b %s', ['x'], '50%off, 5%less, caf%c3%a9 %E2%80%9c a%20b x'],
  ['[x](/a_(b)/%20d) %s', ['B'], '<a href="/a_(b)/%20d">x</a> B'],
])('markdown(%j, %j)', (text, args, html) => {
  expect([service.markdown(text, ...args), service.markdown(text, args)]).toEqual([html, html]);
});

test('masks, header names and the method', async () => {
  const { text } = await answer(
    (request) => {
      const [query, headers] = [request.paramsGet(), request.headers()];
      return [
        [query.keys(['a', 'z']), query.keys(['a', 'z'], false), query.keys(null)],
        [query.all(['a', 'z']), query.all(['a', 'z'], false), query.all('a', 'b'), request.params(['a', 'z'], false)],
        [
          headers.get('USER_AGENT'),
          headers.get('user agent'),
          headers.get('X_USER'),
          headers.get('x_only'),
          headers.exists('x-only'),
        ],
        [request.method(null), request.method(null, false), request.method('post', false), request.query(null)],
      ];
    },
    {
      path: '/?a=1&b=2',
      body: '_method=put',
      headers: { ...FORM, 'user-agent': 'u', 'x-user': 'proxy', x_user: 'v', x_only: 'o' },
    },
  );
  expect(JSON.parse(text)).toEqual([
    [['a', 'z'], ['a'], ['a', 'b']],
    [{ a: '1', z: null }, { a: '1' }, { a: '1', b: '2' }, { a: '1' }],
    ['u', 'u', 'proxy', 'o', false],
    ['PUT', 'POST', true, '/?a=1&b=2'],
  ]);
});

test('a status may be a number where it is a path, and text where it is a code', async () => {
  const klein = site();
  klein.get('/gone', (_request, response) => response.code('410'));
  klein.get('/no', () => klein.abort('403'));
  klein.respond(404, () => 'lost');
  const [lost, gone, no] = await Promise.all(['/x', '/gone', '/no'].map((url) => klein.dispatch(url)));
  expect([lost.code(), lost.body(), gone.code(), no.code()]).toEqual([404, 'lost', 410, 403]);
  expect(() => new Response().code('4o4')).toThrow('whole number');
});

test("cookie takes PHP's seven arguments, and cookies and headers may follow a redirect", async () => {
  const { status, headers } = await answer((_request, response) => {
    response.redirect('/x');
    response.cookie('a', '1', 0, '/shop', 'example.com', true, false).cookie('b', '2', 0, null, '', null, null);
    response.header('x-a', 'b').noCache();
  });
  expect([status, headers]).toMatchObject([
    302,
    {
      location: '/x',
      'x-a': 'b',
      pragma: 'no-cache',
      'set-cookie': [
        'a=1; Domain=example.com; Path=/shop; Secure; SameSite=Lax',
        'b=2; Path=/; HttpOnly; SameSite=Lax',
      ],
    },
  ]);
});

test('null leaves an argument out', async () => {
  const response = new Response('a', null, null);
  expect([
    response.body(null),
    response.code(null),
    response.protocolVersion(null),
    response.status(null).code,
  ]).toEqual(['a', 200, '1.1', 200]);
  expect(new Response(null).csv([], null).header('content-disposition')).toContain('export.csv');
  expect(['abc', 'ab'].map((it) => service.validate(it, false).isLen(3, null))).toEqual([true, false]);
  expect([service.validate('a', false).isRegex('a', null), service.validate('', false).isOneOf('a', null)]).toEqual([
    true,
    true,
  ]);
  expect(new Response().header('CONTENT_TYPE', 'a').header('x_own', 'b').headers().keys()).toEqual([
    'content-type',
    'x_own',
  ]);
  const { status, text } = await answer((_request, response, service, _app, klein) => {
    response.append(JSON.stringify(service.flash('Hi', null, null).flashes(null)));
    klein.abort(null);
  });
  expect([status, text]).toEqual([200, '{"info":["Hi"]}']);
});

test("the porting page's equivalents do what it says", async () => {
  class Xml extends Response {
    xml(text) {
      return this.header('content-type', 'text/xml').body(text);
    }
  }
  const klein = site().use((req, _res, next) => {
    req.url = req.url.replace('/old', '/new');
    next();
  });
  klein.get('/new', (request, _response, service) => {
    request.paramsGet().remove('a');
    request.server().set('REQUEST_URI', '/other');
    const tags = service
      .validateParam('tags')
      .isCount(1, Infinity)
      .each((tag) => tag.isAlpha());
    return new Xml().xml([request.param('a') !== undefined, request.pathname(), tags].join(' '));
  });
  const response = await klein.dispatch('/old?a=1&tags[]=x&tags[]=y');
  expect([response.header('content-type'), response.body()]).toEqual(['text/xml', 'false /new x,y']);
});

test('a cookie may be set to a bare value, and is read as a plain object', async () => {
  const { headers, text } = await answer((_request, response) => {
    response.cookies().set('a', 'b c').merge({ n: 0, e: '' });
    return response.cookies().get('a').value;
  });
  expect([text, ...headers['set-cookie']]).toEqual([
    'b c',
    ...['a=b%20c', 'n=0', 'e='].map((it) => `${it}; Path=/; HttpOnly; SameSite=Lax`),
  ]);
});

test.each([
  ['notRegex', ['/<script/'], 1],
  ['isRegex', ['#a#'], 1],
  ['regex', ['/^a$/', 'i'], 1],
  ['notRegex', ['/<script/i'], 0],
  ['notRegex', [/\/a\//], 0],
  ['notRegex', ['^/a/'], 0],
])('%s(%j) gives %i warning about its delimiters, also on a field', async (method, args, count) => {
  const [plain, withForm] = [site({ strict: 2 }), site({ strict: 2 })];
  const form = defineForm('note', { text: field.text()[method](...args) });
  withForm.form('/', form, { show: () => 'form', save: () => 'saved' });
  for (const text of ['<script>', 'b']) {
    plain
      .service()
      .validate(text, false)
      [method](...args);
    await withForm.dispatch({ method: 'POST', url: '/', body: { text } });
  }
  const expected = Array(count).fill(expect.stringContaining(`'${args[0]}' looks for its delimiters`));
  expect([plain.warnings, withForm.warnings, withForm.errors]).toEqual([expected, expected, []]);
});

test("what the porting page lists as different from klein.php's tests", async () => {
  expect(service.markdown('%s by %s', ['a', 'b'], 'c')).toBe('a,b by c');
  expect(service.escape('è&')).toBe('è&amp;');
  expect(service.validate('2.', false).isFloat()).toBe(true);
  expect(service.bind).toBeUndefined();

  const klein = site();
  klein.app().register('double', () => (n) => 2 * n);
  klein.post('/', (request, response, own, app) => {
    response.json([app.double(2), own.param('a'), request.userAgent()]);
    response.send().send();
  });
  const response = await klein.dispatch({ method: 'POST', url: '/', headers: { 'user-agent': 'u' }, body: { a: 'b' } });
  expect([response.body(), response.header('content-type'), klein.errors]).toEqual([
    '[4,"b","u"]',
    'application/json; charset=utf-8',
    [],
  ]);
});
