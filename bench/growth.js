// How time grows with the size of the input, inside one process.
import assert from 'node:assert/strict';
import { Klein } from '../dist/index.js';
import { compilePath } from '../dist/router/compile.js';
import { PathIndex } from '../dist/router/path-index.js';
import { format, median, printTable } from './report.js';

async function milliseconds(work, repeat = 1) {
  const times = [];
  for (let round = 0; round < 9; round++) {
    const began = performance.now();
    for (let n = 1; n < repeat; n++) work();
    await work();
    times.push((performance.now() - began) / repeat);
  }
  return median(times);
}

async function index() {
  const rows = [];
  for (const prefix of ['', '/[:locale]', '/[:locale]?']) {
    const row = [`\`${prefix}/sectionN/items/[i:id]\``];
    for (const count of [10, 1000, 10_000]) {
      const paths = Array.from({ length: count }, (_, n) => compilePath(prefix, `/section${n + 1}/items/[i:id]`));
      const tree = new PathIndex(paths.map((path) => path.outline));
      const url = `${prefix && '/en'}/section${count}/items/42`;
      const find = () => tree.find(url).filter((position) => paths[position].match(url));
      assert.deepEqual(find(), [count - 1]);
      row.push(format((await milliseconds(find, 50_000)) * 1000, 2));
    }
    rows.push(row);
  }
  printTable(['Finding all matches, µs', '10 routes', '1,000', '10,000'], rows);
}

async function patterns() {
  const rows = [];
  for (const [pattern, unit] of [
    ['/[*:a]/[*:b]/[*:c]/x', '/a'],
    ['/[:a]-[:b]-[:c].html', 'a-'],
    ['/[*:a][i:b]x', '11'],
  ]) {
    const { match } = compilePath('', pattern);
    const row = [`\`${pattern}\``];
    for (const size of [2048, 4096, 8192]) {
      const path = `/${unit.repeat(size / 2)}`;
      assert.equal(match(path), undefined);
      row.push(format(await milliseconds(() => match(path), 20), 2));
    }
    rows.push(row);
  }
  printTable(['A path that does not match, ms', '2 KB', '4 KB', '8 KB'], rows);
}

async function inputs() {
  const klein = new Klein();
  klein.post('/', (_request, _response, service) => void service.validateParam('a', false).trim().isLen(1, 1e6));
  const post = (type, wrap) => async (text) => {
    const response = await klein.dispatch({ method: 'POST', headers: { 'content-type': type }, body: wrap(text) });
    assert.equal(response.code(), 200);
  };
  const form = post('application/x-www-form-urlencoded', (text) => `a=${text}`);
  const part = (text) => `--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n${text}\r\n--b--`;
  const markdown = (text) => klein.service().markdownBlock(text);
  const cases = [
    ['A form of stray `%`', form, '%', 1e6],
    ['A form of emoji, with `isLen`', form, '😀', 1e6],
    ['JSON of small objects', post('application/json', (text) => `[${text}0]`), '{"a":1},', 1e6],
    ['Multipart of near-boundaries', post('multipart/form-data; boundary=b', part), '\r\n--', 1e6],
    ['Markdown prose', markdown, '## Title\n\nSome *text* with a [link](/a).\n\n- one\n- two\n\n', 256e3],
    ...['>', '- ', '*a ', '[a](', '*_', '>a\nb\n'].map((unit) => [
      `Markdown of \`${JSON.stringify(unit).slice(1, -1)}\``,
      markdown,
      unit,
      256e3,
    ]),
  ];
  const rows = [];
  for (const [name, read, unit, bytes] of cases) {
    const time = async (share) => {
      // Markdown is remembered, so each round has a text of its own.
      let count = Math.floor((bytes * share) / Buffer.byteLength(unit));
      return format(await milliseconds(() => read(unit.repeat(count--))), 1);
    };
    rows.push([name, await time(1 / 4), await time(1 / 2), await time(1)]);
  }
  printTable(['Input, ms', 'A quarter of the limit', 'Half', 'Just under it'], rows);
}

export async function growth() {
  await index();
  await patterns();
  await inputs();
}
