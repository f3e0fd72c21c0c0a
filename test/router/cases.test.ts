import { describe, expect, test } from 'vitest';
import different from '../fixtures/routing/deliberately-different.json';
import same from '../fixtures/routing/same-as-klein-php.json';
import { send, serve, site } from '../helpers.js';

describe.each([
  ['as in klein.php', same],
  ['deliberately different', different],
])('%s', (_, tables) => {
  test.each(tables)('$name', async ({ routes, requests }) => {
    const klein = site();
    let seen;
    routes.forEach(({ method = null, path = null, within = [], action }, index) => {
      const add = () =>
        klein.respond(method, path, (request, response) => {
          seen.ran.push(index);
          seen.params = request.paramsNamed().all();
          if (action === 'redirect') response.redirect('/login');
          else if (action === 'abort403') klein.abort(403);
          else if (action) klein[action]();
        });
      within.reduceRight((inner, prefix) => () => klein.with(prefix, inner), add)();
    });
    const port = await serve(klein);

    for (const { request, status, ran, params, allow } of requests) {
      seen = { ran: [], params: {} };
      const [method, path] = request.split(' ');
      const response = await send(port, path, { method });
      expect({ request, status: response.status, ...seen }).toEqual({ request, status, ran, params });
      const allowed = response.headers.allow
        ?.split(', ')
        .filter((it) => allow?.includes(it) || !/HEAD|OPTIONS/.test(it));
      expect(allowed?.sort(), request).toEqual(allow?.toSorted());
    }
  });
});
