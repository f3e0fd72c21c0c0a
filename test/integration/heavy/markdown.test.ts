import fc from 'fast-check';
import { expect, test } from 'vitest';
import { answer, heapUsed, SEED, script, site, sleep } from '../../helpers.js';

const service = site().service();

test('text that would hold the server for many seconds is shown as typed, and the next text is unharmed', async () => {
  const text = '>a\nb\n'.repeat(52_000);
  const response = await answer(
    (_request, _response, it) => it.markdownBlock(text) + it.markdownBlock('*a* '.repeat(100)),
  );
  expect([response.text.slice(0, 12), response.text.match(/<em>/g).length]).toEqual(['<pre>&gt;a\nb', 100]);
});

test('no text or argument makes an unsafe tag, attribute or target', () => {
  const atoms = [
    '[a](',
    '![a](',
    ')',
    '[',
    ']',
    ']: ',
    '<',
    '>',
    '"',
    "'",
    ' ',
    '\n',
    '\t',
    '`',
    '```',
    '*',
    '\\',
    '%s',
    '&',
    '&#58;',
    ':',
    'javascript',
    'http://a',
    'www.a.b',
    '<script>',
    '<img ',
    'onerror=',
    '|',
    '-',
    '/',
  ];
  const text = fc.array(fc.constantFrom(...atoms), { maxLength: 20, size: 'max' }).map((parts) => parts.join(''));
  const safeTag =
    /^<\/?(?:p|a|img|em|strong|del|code|pre|br|hr|h\d|ul|ol|li|blockquote|table|thead|tbody|tr|th|td|input)(?: (?:href|src|alt|title|class|align|start|type|checked|disabled)="[^"<>]*")*>$/;
  let targets = 0;
  fc.assert(
    fc.property(text, text, (source, argument) => {
      const html = service.markdownBlock(source) + service.markdown(source, argument, argument);
      for (const tag of html.match(/<[^>]*>?/g) ?? []) expect(tag).toMatch(safeTag);
      for (const [, target] of html.matchAll(/ (?:href|src)="([^"]*)"/g)) {
        targets++;
        expect(target).not.toMatch(/^(?!https?:|mailto:)[^/?#]*:/i);
      }
    }),
    { ...SEED, numRuns: 10_000 },
  );
  expect(targets).toBeGreaterThan(1000);
});

test('ordinary text is formatted even if the process is kept from running past the deadline', async () => {
  const busy = script(`
    import { Klein } from 'klein-ts';
    const service = new Klein().service();
    const text = 'Some *text*.\\n\\n'.repeat(2000);
    let html;
    let last;
    let now = Date.now();
    console.log('started');
    do {
      last = now;
      html = service.markdownBlock(text + last);
      now = Date.now();
    } while (now - last < 900);
    console.log('then ' + html.slice(0, 12));`);
  await busy.printed(/started/);
  busy.child.kill('SIGSTOP');
  await sleep(1000);
  busy.child.kill('SIGCONT');
  expect((await busy.printed(/then (.*)\n/))[1]).toBe('<p>Some <em>');
});

test('text that has had the processor is not begun again', () => {
  const allowed = 250 + 4 * 64;
  const used = [1, 2, 3].map((less) => {
    const before = process.cpuUsage();
    service.markdownBlock('>a\nb\n'.repeat(12_800 - less));
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000;
  });
  expect(Math.min(...used)).toBeLessThan(2 * allowed);
});

test('giving up is logged, once, because the result is remembered', () => {
  const klein = site();
  const text = `${'>a\nb\n'.repeat(30_000)}remembered`;
  const [first, second] = [text, text].map((it) => klein.service().markdownBlock(it));
  klein.service().markdownBlock(`${'>'.repeat(99)}logged`);
  expect([first.startsWith('<pre>'), first === second]).toEqual([true, true]);
  expect(klein.warnings).toEqual([
    expect.stringContaining('took more than'),
    expect.stringContaining('nested more than 32 deep'),
  ]);
});

test('what is remembered is bounded', () => {
  const before = heapUsed();
  for (let n = 0; n < 400; n++) service.markdownBlock(`\`\`\`\n${n}${'x'.repeat(200_000)}`);
  expect(heapUsed() - before).toBeLessThan(24 * 1024 ** 2);
});
