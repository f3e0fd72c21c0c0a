// Starts one of the sites, checks its answers, and puts it under load.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { shopLoads } from './shop/loads.js';

const VISITORS = 256;
const CONNECTIONS = 64;
const SHOP_WARM_UP = 20_000;
const FORM = 'name=Ada+%3CL%3E&email=ada%40example.com&age=36';
const TEN_FIELDS =
  'name=Ada+%3CL%3E&email=ada%40example.com&phone=555+0100&city=London&course=Print&seats=2&deposit=20.5&day=2026-02-28&notes=None&terms=1';
/** What a defined form has so that Back restores nothing into another record. */
const STAMP = / name="_v\w+"><input type="hidden" name="_v\w+" disabled>/;
const FLASH = '<p class="flash">Saved <strong>Ada &lt;L&gt;</strong></p>';

const NOTICES = /Warning: connect\.session.*process\.\n|\(node:\d+\) ExperimentalWarning: SQLite.*?created\)\n/gs;

// The system's temporary folder may be in memory, where a write that waits for the disk would cost nothing.
const scratch = mkdtempSync(join(import.meta.dirname, 'node_modules/.scratch-'));
process.on('exit', () => rmSync(scratch, { recursive: true }));

/** The page for each number of rows, as the first site gave it. The others must give the same bytes. */
const pages = new Map();

export class Site {
  /** `sizes` may have ROUTES and ROWS, and REDIS_URL, STORE, OPTIONS or what `filledShop` gives. */
  static async start(name, load, sizes = {}) {
    const began = performance.now();
    const file = join(import.meta.dirname, `sites/${name}.js`);
    // A site that waits its turn would shrink its heap, on the core of the one that is being measured.
    const v8 = ['--expose-gc', '--no-memory-reducer'];
    const { cookies: _, copyData, ...settings } = sizes;
    const env = { NODE_ENV: 'production', LOAD: load, DATA_DIR: mkdtempSync(join(scratch, 'data-')), ...settings };
    copyData?.(env.DATA_DIR);
    const child = spawn('taskset', ['-c', '0', process.execPath, ...v8, file], {
      env: { ...process.env, NO_DEPRECATION: 'express-session', ...env },
      stdio: ['ignore', sizes.SERVER ? 'ignore' : 'inherit', 'pipe', 'ipc'],
    });
    const site = Object.assign(new Site(), { name, load, sizes, child, log: '' });
    child.stderr.on('data', (text) => Object.assign(site, { log: site.log + text }));
    child.on('exit', (code) => assert.ok(!code, `${name} stopped:\n${site.log}`));
    const [{ port }] = await once(child, 'message');
    site.host = `127.0.0.1:${port}`;
    if (!sizes.SERVER && !(load in shopLoads)) assert.equal(await site.text('/'), 'Hello, world');
    site.startMs = performance.now() - began;
    site.requestsFile = join(scratch, String(child.pid));
    writeFileSync(site.requestsFile, (await site.checkedRequests()).join('\0'));
    return site;
  }

  fetch(path, options) {
    return fetch(`http://${this.host}${path}`, { redirect: 'manual', ...options });
  }

  async text(path, cookie = '') {
    const response = await this.fetch(path, { headers: { cookie } });
    assert.equal(response.status, 200, `${this.name} ${path}`);
    return response.text();
  }

  async checkedRequests() {
    const wire = (line, headers = {}, body = '') => {
      const lines = Object.entries({ host: this.host, ...headers }).map((pair) => `${pair.join(': ')}\r\n`);
      return `${line} HTTP/1.1\r\n${lines.join('')}\r\n${body}`;
    };
    if (this.load === 'hello') return [wire('GET /')];
    if (this.load === 'large') return [];
    if (this.load === 'routes') {
      const path = `/section${this.sizes.ROUTES ?? 1000}/items/42`;
      assert.equal(await this.text(path), 'Item 42');
      return [wire(`GET ${path}`)];
    }
    if (this.load === 'ten') return this.tenFields(wire);
    if (this.load in shopLoads) return shopLoads[this.load](this, wire);

    const cookies = [];
    for (let n = 0; n < VISITORS; n++) {
      cookies.push((await this.fetch(`/login/user${n}`)).headers.get('set-cookie').split(';')[0]);
      assert.match(await this.text('/page', cookies[n]), new RegExp(`<span>user${n}</span>`));
    }
    const posting = (cookie) => ({
      cookie,
      'content-type': 'application/x-www-form-urlencoded',
      'content-length': FORM.length,
      origin: `http://${this.host}`,
      referer: `http://${this.host}/page`,
      'sec-fetch-site': 'same-origin',
    });
    await this.checkForm(cookies[0], posting(cookies[0]));
    if (this.load === 'page') return cookies.map((cookie) => wire('GET /page', { cookie }));
    // wrk cannot follow a redirect, so each visitor fetches the page half a cycle later, when the post is long done.
    return cookies.flatMap((cookie, n) => [
      wire('POST /page', posting(cookie), FORM),
      wire('GET /page', { cookie: cookies[(n + VISITORS / 2) % VISITORS] }),
    ]);
  }

  async tenFields(wire) {
    const html = await this.text('/book');
    const hidden = [...html.matchAll(/<input type="hidden" name="(\w+)" value="([^"]*)">/g)];
    const visible = hidden.reduce((rest, [tag]) => rest.replace(tag, ''), html.replace(STAMP, '>'));
    const page = this.sizes.WAY === 'stored' ? 'stored' : 'ten';
    if (!pages.has(page)) pages.set(page, visible);
    assert.equal(visible, pages.get(page));
    const sent = hidden.filter(([, name]) => name !== this.sizes.LEAVE_OUT);
    const body = [...sent.map(([, name, value]) => `${name}=${encodeURIComponent(value)}`), TEN_FIELDS].join('&');
    const headers = { 'content-type': 'application/x-www-form-urlencoded', 'content-length': body.length };
    const post = (it) =>
      this.fetch('/book', { method: 'POST', headers: { ...headers, accept: 'application/json' }, body: it });
    assert.equal((await post(body.replace('%40', '%41'))).status, 422);
    assert.equal((await post(body)).headers.get('location'), '/book?seats=2');
    return [wire('GET /book'), wire('POST /book', headers, body)];
  }

  async checkForm(cookie, headers) {
    const post = (body) =>
      this.fetch('/page', { method: 'POST', headers: { ...headers, accept: 'application/json' }, body });
    assert.equal((await post(FORM.replace('%40', '%41'))).status, 422);
    const response = await post(FORM);
    assert.deepEqual([response.status, response.headers.get('location')], [302, '/page']);
    const [flashed, plain] = [await this.text('/page', cookie), await this.text('/page', cookie)];
    assert.ok(flashed.includes(FLASH) && flashed.replace(FLASH, '') === plain, `${this.name} must show the flash once`);
    assert.match(plain, /Item &lt;19&gt; &amp; &quot;friends&quot;/);
    if (!pages.has(this.sizes.ROWS)) pages.set(this.sizes.ROWS, plain);
    assert.equal(plain, pages.get(this.sizes.ROWS));
  }

  async ask(question) {
    this.child.send(question);
    return (await once(this.child, 'message'))[0];
  }

  /** A process that runs for long has full collections under load, and may be slower ever after one. */
  async warmUp() {
    await Promise.all([this.measure(4), sleep(2000).then(() => this.ask('heap'))]);
    let { requests } = await this.measure(2);
    // The shop's requests run much code, and the compiler is still at work on it after ten thousand of them.
    while (this.load in shopLoads && requests < SHOP_WARM_UP) requests += (await this.measure(2)).requests;
  }

  async profile(seconds) {
    await this.ask('start profile');
    await this.measure(seconds);
    return (await this.ask('stop profile')).profile;
  }

  async measure(seconds) {
    const script = join(import.meta.dirname, 'load.lua');
    const wrk = [
      'wrk',
      '-t1',
      `-c${CONNECTIONS}`,
      `-d${seconds}s`,
      // While it is cold, Express with 1,000 routes can take longer than wrk's own two seconds.
      '--timeout=10s',
      '-s',
      script,
      `http://${this.host}`,
      '--',
      this.requestsFile,
    ];
    const before = await this.ask('cpu');
    const { stdout } = await promisify(execFile)('taskset', ['-c', '1', ...wrk]);
    const after = await this.ask('cpu');
    const { requests, microseconds, p99, errors } = JSON.parse(stdout.trim().split('\n').at(-1));
    assert.equal(errors + this.log.replace(NOTICES, '').length, 0, `${this.name} failed under load:\n${this.log}`);
    return {
      requests,
      rate: (requests / microseconds) * 1e6,
      cpu: (after.cpu - before.cpu) / requests,
      p99: p99 / 1000,
    };
  }

  async stop() {
    this.child.disconnect();
    await once(this.child, 'exit');
  }
}
