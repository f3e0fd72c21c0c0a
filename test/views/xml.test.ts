import { SaxesParser } from 'saxes';
import { expect, test } from 'vitest';
import { send, serve, site } from '../helpers.js';

const MARKDOWN = 'a&nbsp;b &bogus; &#11;  \nc\v ]]>\n\n---\n\n![i](/i.png)\n\n- [x] done';
const HTML = site().service().markdownBlock(MARKDOWN).replaceAll('\v', ' ');
const BLOCK = '<%= this.markdownBlock(it.x) %>';
const PARTS = {
  'layout.eta': '<!doctype html><%= this.yieldView() %>',
  'item.eta': `<item>${BLOCK}</item>`,
  'item.xml.eta': `<item>${BLOCK}</item>`,
  'body.eta': BLOCK,
};

async function fetchView(view, x, { name = 'feed.xml', prepare = () => {} } = {}) {
  const klein = site({ strict: 2, views: { ...PARTS, [`${name}.eta`]: view } });
  klein.service().layout('layout');
  prepare(klein);
  klein.get('/', (_request, _response, service) => service.render(name, { x }));
  const { text, headers } = await send(await serve(klein), '/');
  expect([klein.errors, klein.warnings]).toEqual([[], []]);
  return { text, type: headers['content-type'] };
}

/** Throws if the feed is not well formed. */
async function read(content, x) {
  const { text, type } = await fetchView(`<% /* a note */ %>\n<?xml version="1.0"?>\n<rss>${content}</rss>`, x);
  expect(type).toBe('application/xml; charset=utf-8');
  const found = { tags: [], text: '' };
  const parser = new SaxesParser();
  parser.on('opentag', ({ name }) => found.tags.push(name));
  for (const event of ['text', 'cdata']) parser.on(event, (it) => (found.text += found.tags.length > 0 ? it : ''));
  parser.write(text).close();
  return { tags: found.tags.slice(1), text: found.text };
}

test.each([
  [BLOCK, []],
  [`<![CDATA[${BLOCK}]]>`, []],
  ["<![CDATA[<%= this.partial('body') %>]]>", []],
  [`<![CDATA[]]><div xmlns="http://www.w3.org/1999/xhtml"><br/></div>${BLOCK}`, ['div', 'br']],
  ["<%= this.partial('item') %>", ['item']],
  ["<% this.partial('item.xml') %>", ['item']],
  ["<%~ include('item') %>", ['item']],
])("a feed's reader gets markdown's HTML from %s", async (content, tags) => {
  expect(await read(content, MARKDOWN)).toEqual({ tags, text: HTML });
});

test.each([`<div xmlns="http://www.w3.org/1999/xhtml">${BLOCK}</div>`, `<div>${BLOCK.replace('=', '~')}</div>`])(
  '%s has it as elements',
  async (content) => {
    const { tags, text } = await read(content, MARKDOWN);
    expect(tags).toEqual(['div', 'p', 'br', 'hr', 'p', 'img', 'ul', 'li', 'input']);
    expect(text).toContain('a\u00a0b &bogus;');
  },
);

test('no text makes a feed ill-formed', async () => {
  const content = '<a b="<%= it.x %>"><%= it.x %></a><!-- <%= it.x %>-->';
  expect((await read(content, 'a\vb\0\ud800\uffff😀<]]>--')).text).toBe('a b\ufffd\ufffd\ufffd😀<]]>--');
  expect((await read('<![CDATA[<%~ it.x %>]]>', '<b>\f</b>')).text).toBe('<b> </b>');
});

test("a site's own type stays, and a page in XHTML is HTML", async () => {
  const type = 'application/rss+xml';
  for (const prepare of [
    (klein) => klein.respond((_request, response) => response.header('content-type', type)),
    (klein) => klein.use((_req, res, next) => res.setHeader('content-type', type) && next()),
  ])
    expect(await fetchView('<rss />', '', { prepare })).toEqual({ text: '<rss />', type });
  const page = await fetchView(`<?xml version="1.0"?>\n<html>${BLOCK}</html>`, 'a', { name: 'page' });
  expect(page).toEqual({ text: expect.stringContaining('<p>a</p>'), type: 'text/html; charset=utf-8' });
});
