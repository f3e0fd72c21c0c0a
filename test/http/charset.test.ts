import { expect, test } from 'vitest';
import { answer, FORM } from '../helpers.js';

const name = (request) => request.param('name');
const part = (field, value) => `--b\r\nContent-Disposition: form-data; name="${field}"\r\n\r\n${value}\r\n`;

test.each([
  ['charset=windows-1252&name=Caf%E9+%80', 'Café €'],
  ['name=Caf%E9&charset=ISO%2D8859%2D1', 'Café'],
  ['name=%93%8C%8B%9E&charset=Shift_JIS', '東京'],
  ['charset=windows-1252&name=%C3%A9&other=%E9', 'Ã©'],
  ['charset=windows-1252&name=Caf%C3%A9', 'Café'],
  ['charset=anything&name=Caf%C3%A9', 'Café'],
])('%s is read as %s, in a body, a query or a multipart form', async (pairs, text) => {
  const parts = pairs.split('&').map((pair) => part(...unescape(pair.replace('+', ' ')).split('=')));
  for (const sent of [
    { body: pairs, headers: FORM },
    { body: pairs, headers: { 'content-type': `${FORM['content-type']}; charset=UTF-8` } },
    { path: `/?${pairs}` },
    {
      body: Buffer.from(`${parts.join('')}--b--`, 'latin1'),
      headers: { 'content-type': 'multipart/form-data; boundary=b' },
    },
  ]) {
    expect((await answer(name, sent)).text).toBe(text);
  }
});

test.each(['name=Caf%E9', 'charset=nonsense&name=Caf%E9', 'charset=utf-16&name=Caf%E9', 'my_charset=latin1&name=%E9'])(
  '%s is refused',
  async (body) => expect((await answer(name, { body, headers: FORM })).status).toBe(400),
);
