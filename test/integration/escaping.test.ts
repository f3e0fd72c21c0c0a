// Chromium is the judge: for any text in each place, the page has the same elements, runs none of it, and gets it exactly.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SEED, serve, site } from '../helpers.js';
import { open } from './browser.js';

const ATOMS = [
  ...' \t\n"\'`\\<>&;:=/*-!(){}[]$%#,.+é😀\u2028\u00a0',
  ...'</script> </style> <!-- --> --!> <script> ${ */ /* // &quot; &#39; %27 %0a url( javascript: java script: data:text/html, 1 ran() <b> onclick=ran() __proto__'.split(
    ' ',
  ),
  '<img src=x onerror=ran()>',
];
const text = fc.oneof(
  fc.array(fc.constantFrom(...ATOMS), { maxLength: 7 }).map((parts) => parts.join('')),
  fc.string({ unit: 'grapheme' }),
);

/** Each view, and what must come out: the exact text, or only something that shows that the place was not left. */
const same = (x) => x;
const PLACES = {
  text: ['<p id=t>@</p><script>got(t.textContent)</script>', same],
  quoted: ["<p id=t title='@'></p><script>got(t.title)</script>", same],
  unquoted: ['<p title=@ id=t></p><script>got(t.title)</script>', same],
  'helper in an attribute': [
    '<p id=t title="<%= this.partial("bold") %>"></p><script>got(t.title)</script>',
    (x) => `<b class="a">${x}</b>`,
  ],
  url: [
    '<a id=t href="@"></a><script>got(/^(java|vb)script:/.test(t.protocol) || /^data:[^,]*html/.test(t.href))</script>',
    () => false,
  ],
  'url in two parts': ['<a id=t href=@@></a><script>got(/^javascript:/.test(t.protocol))</script>', () => false],
  'double quotes': ['<script>got("@")</script>', same],
  'single quotes': ["<script>got('@')</script>", same],
  template: ['<script>got(`$@{1}`)</script>', (x) => `$${x}{1}`, (x) => x !== ''],
  'svg script': ['<svg><script>got("@")</script></svg>', same],
  handler: ['<p id=t onclick="got(\'@\')"></p><script>t.click()</script>', same],
  'unquoted handler': ["<p onclick=got('@') id=t></p><script>t.click()</script>", same],
  'script url': [
    '<a id=t href="javascript:got(\'@\')"></a><script>(0, eval)(decodeURIComponent(t.href.slice(11)))</script>',
    same,
  ],
  code: ['<script>got(<%= "a " + it.x %>)</script>', (x) => `a ${x}`],
  'code in a handler': ['<p id=t onclick="got(<%= [it.x] %>[0])"></p><script>t.click()</script>', same],
  json: ['<script>got(Object.keys(<%= this.json({ [it.x]: 1 }) %>)[0])</script>', same],
  'json attribute': ["<p id=t data-a='<%= this.json(it.x) %>'></p><script>got(JSON.parse(t.dataset.a))</script>", same],
  'json script': [
    '<script id=t type="application/json">["@", <%= this.json(it.x) %>]</script><script>got(JSON.parse(t.text).join())</script>',
    (x) => `${x},${x}`,
  ],
  'script comments': ['<script>/* @*/ // @\ngot(1)</script>', () => 1],
  pattern: [
    '<script>got(/a@/ instanceof RegExp && /[a@]/ instanceof RegExp)</script>',
    () => true,
    (x) => !x.includes('-'),
  ],
  'style value': [
    '<style id=t>a { color: @; top: 1px } b { top: 2px }</style><script>got([...t.sheet.cssRules].map((it) => it.style.top).join())</script>',
    () => '1px,2px',
  ],
  'style string': [
    '<style id=t>a { content: "@"; top: 1px; background: url(@) /* @ */ } b { top: 2px }</style><script>got([...t.sheet.cssRules].map((it) => it.style.top).join())</script>',
    () => '1px,2px',
  ],
  'style attribute': [
    '<p id=t style="color: @; top: 1px"></p><script>got([...t.style].filter((it) => it !== "color").join())</script>',
    () => 'top',
  ],
  comment: ['<!--@--><!-- <%= this.partial("bold") %> --><script>got(1)</script>', () => 1],
  srcdoc: [
    '<iframe id=t srcdoc="<p title=@>@</p>"></iframe><script>{ const { body } = new DOMParser().parseFromString(t.srcdoc, "text/html"); got(body.querySelectorAll("*").length + body.firstChild.title + body.textContent) }</script>',
    (x) => `1${x}${x}`,
  ],
};

test.each(Object.entries(PLACES))('%s', async (_, [view, expected, applies = () => true]) => {
  const views = {
    'page.eta': `<!doctype html><body>${view.replaceAll('@', '<%= it.x %>')}<hr>`,
    'bold.eta': '<b class="a"><%= it.x %></b>',
  };
  const klein = site({ views, strict: true });
  klein.get('/', () => '<!doctype html><body>');
  const page = await open(await serve(klein), '/');
  const texts = ['a', ...fc.sample(text, { ...SEED, numRuns: 150 }).filter(applies)];
  const results = await page.evaluate(
    (pages) =>
      pages.map((html) => {
        const frame = document.body.appendChild(document.createElement('iframe'));
        const result = { got: [], ran: false };
        frame.contentDocument.open();
        Object.assign(frame.contentWindow, {
          got: (it) => result.got.push(it),
          ran: () => Object.assign(result, { ran: true }),
        });
        frame.contentDocument.write(html);
        frame.contentDocument.close();
        result.elements = [...frame.contentDocument.querySelectorAll('*')]
          .map((it) => `${it.localName} ${it.getAttributeNames()}`)
          .join();
        frame.remove();
        return result;
      }),
    texts.map((x) => klein.service().render('page', { x })),
  );
  for (const [at, x] of texts.entries()) {
    expect(results[at], JSON.stringify(x)).toEqual({ got: [expected(x)], ran: false, elements: results[0].elements });
  }
});
