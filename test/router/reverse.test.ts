import { equal, PathGenerator } from 'klein-ts';
import { expect, test } from 'vitest';
import { site } from '../helpers.js';

function pathFor(pattern, params, options) {
  const klein = site(options);
  klein.get(pattern, () => {}).setName('it');
  return klein.getPathFor('it', params);
}

test.each([
  ['/u/[i:id]', { id: 0, tab: 'a b', tags: ['x', 'y'], none: null }, '/u/0?tab=a+b&tags%5B%5D=x&tags%5B%5D=y'],
  ['/u/[:name].[json|xml:format]?', { name: 'a/é' }, '/u/a%2F%C3%A9'],
  ['/files/[**:rest]', { rest: 'a b/c' }, '/files/a%20b/c'],
  ['/[**:rest]', { rest: '/evil.example' }, '/%2Fevil.example'],
  ['/f/[**:rest]', { rest: '../x' }, '/f/..%2Fx'],
  ['/[\\w+@\\w+:who]', { who: 'a@b' }, '/a@b'],
  ['/about/?', {}, '/about'],
  ['/?', {}, '/'],
  ['/[i]', { 1: 5 }, '/5'],
  [equal('about/'), undefined, '/about/'],
])('%s with %j is %s', (pattern, params, path) => {
  expect(pathFor(pattern, params)).toBe(path);
});

test.each([
  ['/u/[i:id]', {}, 'needs a value for "id"'],
  ['/u/[:constructor]', {}, 'needs a value for "constructor"'],
  ['/u/[i:id]', { id: 'x' }, "'x' does not fit [i:id]"],
  ['/u/[:id]', { id: '..' }, "'..' does not fit [:id]"],
  ['/u/[:id]', { id: {} }, 'must be text or a number'],
  ['/[:a]?/[:b]?', { b: 'x' }, 'would not lead back'],
  ['@^/x', {}, 'only a plain pattern'],
])('%s with %j throws', (pattern, params, message) => {
  expect(() => pathFor(pattern, params)).toThrow(message);
});

test('an optional slash follows trailingSlash', () => {
  expect(pathFor('/about/?', {}, { trailingSlash: 'add' })).toBe('/about/');
});

test('names, getters and PathGenerator', () => {
  const klein = site({ basePath: '/app/' });
  const route = klein.respond(['get', 'post'], '/u/[i:id]', String).setName('user').setCountMatch(false);
  expect([route.getMethod(), route.getName(), route.getCountMatch(), route.getCallback()]).toEqual([
    ['GET', 'POST'],
    'user',
    false,
    String,
  ]);
  expect(() => klein.getPathFor('usre')).toThrow('Did you mean "user"?');
  expect(() => klein.get('/other', String).setName('user')).toThrow('has that name');
  const generator = new PathGenerator(klein, 'https://example.com/');
  expect(generator.generate('user', { id: 1 })).toBe('/app/u/1');
  expect(generator.generate('user', { id: 1 }, true)).toBe('https://example.com/app/u/1');
  expect(() => new PathGenerator(klein, 'example.com')).toThrow('The origin must be like');
});

test('a route that has given one path checks the values of the next as well', () => {
  const klein = site();
  klein.get('/u/[i:id]/[s:tab]', () => {}).setName('it');
  const pathFor = (id, tab, more) => klein.getPathFor('it', { id, tab, ...more });
  expect([pathFor(1, 'a'), pathFor(23, 'b-c', { q: 'é', no: undefined })]).toEqual(['/u/1/a', '/u/23/b-c?q=%C3%A9']);
  for (const tab of ['a/b', '..', 'é', 'a b']) expect(() => pathFor(1, tab)).toThrow('does not fit [s:tab]');
  expect(() => pathFor(-1, 'a')).toThrow('does not fit [i:id]');
});
