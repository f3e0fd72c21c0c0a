import { runInNewContext } from 'node:vm';
import { parseFragment } from 'parse5';
import { describe, expect, test } from 'vitest';
import { site } from '../helpers.js';

/** Each `§` prints the next value. */
function render(view, values, strict, views = {}) {
  let next = 0;
  const page = view.replaceAll('§', () => `<%= it.x[${next++}] %>`);
  return site({ strict, views: { 'page.eta': page, ...views } })
    .service()
    .render('page', { x: values });
}

/** The text of the element, which must be all that there is before the `<hr>`. */
function contentOf(html) {
  const nodes = parseFragment(html).childNodes;
  expect(nodes.map((it) => it.nodeName).slice(1), html).toEqual(['hr']);
  return nodes[0].childNodes.map((it) => it.value).join('');
}

const ELEMENTS = ['textarea', 'title', 'xmp', 'iframe', 'noembed', 'noframes', 'script type="text/template"'];

describe.each([false, true, 2])('with strict %s', (strict) => {
  test.each(ELEMENTS)('no pieces add up to the end of <%s>', (start) => {
    const [tag] = start.split(' ');
    const end = `</${tag.toUpperCase()}`;
    for (let cut = 1; cut < end.length; cut++) {
      const [own, rest] = [end.slice(0, cut), end.slice(cut)];
      for (const [view, values] of [
        [`${own}§>`, [rest]],
        [`${own}§§§`, [rest[0], rest.slice(1), ' ']],
        [`${own}§${rest}>`, ['']],
        [`${own}<% if (it.x) { %>§<% } %>>`, [rest]],
      ]) {
        const text = contentOf(render(`<${start}>${view}<b></${tag}><hr>`, values, strict));
        if (/textarea|title/.test(tag)) expect(text).toMatch(new RegExp(`^${end}[> ]<b>$`));
      }
    }
  });

  test.each([...ELEMENTS, 'noscript', 'script', 'style'])('no partial ends <%s>', (start) => {
    const [tag] = start.split(' ');
    const views = { 'part.eta': `"</${tag}><b></${tag.toUpperCase()}\n>"` };
    for (const call of [
      "= this.partial('part')",
      "~ this.partial('part')",
      " this.partial('part')",
      "~ include('part')",
    ]) {
      const text = contentOf(render(`<${start}><%${call} %></${tag}><hr>`, [], strict, views));
      if (/textarea|title/.test(tag)) expect(text).toBe(views['part.eta']);
      if (start === 'script') expect(text).toContain('"\\u003c/script><b>');
    }
  });

  test('the values of such a partial are still escaped for the script', () => {
    const views = { 'part.eta': 'a = ["</script>", <%= it.x[0] %>]' };
    const code = contentOf(render("<script><%= this.partial('part') %></script><hr>", ['go()'], strict, views));
    expect(runInNewContext(code)).toEqual(['</script>', 'go()']);
  });

  test('nor does a value end a style, JSON, or an element in srcdoc', () => {
    expect(contentOf(render('<style>a { content: "<§" }</style><hr>', ['/style '], strict))).toContain('<\\2f style');
    const json = contentOf(render('<script type="application/json">"<§"</script><hr>', ['/script '], strict));
    expect(JSON.parse(json)).toBe('</script ');
    const [frame] = parseFragment(render('<iframe srcdoc="<title><§></title><hr>">', ['/title'], strict)).childNodes;
    expect(contentOf(frame.attrs[0].value)).toBe('</title>');
  });

  test('what ends no element stays as it is', () => {
    const views = { 'part.eta': '<textarea></textarea>' };
    const branches = "<% if (it.x[0]) { %><textarea><% } %><%= this.partial('part') %>";
    expect(render(branches, [false], strict, views)).toBe('<textarea></textarea>');
    expect(render(branches, [true], strict, views)).toBe('<textarea><textarea>&lt;/textarea>');
    expect(render('<script type="text/x"><§>a</§></script>', ['b', 'b'], strict)).toContain('<b>a</b>');
    expect(render('<title><%~ it.x[0] %>', ['</title>'], strict)).toBe('<title></title>');
  });

  test.each([
    ['typeof§', 42, 'number'],
    ['(() => { return§ })()', true, true],
    ['1-§', -1, 2],
    ['§in [5]', 0, true],
    ['§.toFixed(1)', 2, '2.0'],
    ['var item_7 = 1, margin7 = 2; item_§ + margin§', 7, 3],
    ['1.§', 5, 1.5],
  ])('the script %s with %j', (code, value, result) => {
    expect(runInNewContext(contentOf(render(`<script>${code}</script><hr>`, [value, value], strict)))).toBe(result);
  });

  test.each([
    ['0;url=§', ['javascript:go()'], '0;url=about:invalid'],
    ["0; URL = '§'", [' Java\tScript:go()'], "0; URL = 'about:invalid'"],
    ['5 §', ['data:text/html,a'], '5 about:invalid'],
    ['§', ['0,url=javascript:go()'], '0,url=about:invalid'],
    ['0;url=§§', ['java', 'script:go()'], '0;url=javaabout:invalid'],
    ['0;url=§:go()', ['javascript'], '0;url=about:invalid:go()'],
    ['§;url=§', [3, 'https://a.test/javascript:'], '3;url=https://a.test/javascript:'],
  ])('the refresh %s with %j', (content, values, safe) => {
    const meta = (it) => `<meta content="${it}" http-equiv="refresh">`;
    expect(render(meta(content), values, strict)).toBe(meta(safe));
  });

  test('a description is no refresh', () => {
    expect(render('<meta name="description" content="§">', ['2. JavaScript: a tour'], strict)).toContain('a tour');
  });
});

test.each([
  ['/script ', ''],
  ['!--', 'script '],
])("below strict 2, %j in a script's string does not move its end", (...values) => {
  expect(runInNewContext(contentOf(render('<script>"<§<§"</script><hr>', values, true)))).toBe(`<${values.join('<')}`);
});

test.each([
  [`<a onclick='f(&quot;/a/§/b&quot;)'>`, '&quot;/a/&quot; + <%= it.x[0] %> + &quot;/b&quot;'],
  [`<a title="a" onclick='f(&#34;§&#x22;, &#34;b&#34;)'>`, '<%= it.x[0] %>'],
  [`<a onclick="f(&#39;a&amp;§&#39;)">`, '&#39;a&amp;&#39; + <%= it.x[0] %>'],
  [`<script>f('it\\'s &#39;§')</script>`, `'it\\'s &#39;' + <%= it.x[0] %>`],
])('the advice for %s can be pasted', (view, advice) => {
  expect(() => render(view, ['a'], 2)).toThrow(new RegExp(`so write: ${advice.replace(/[^\w ]/g, '\\$&')}(?! \\+)`));
});
