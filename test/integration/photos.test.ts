import { chmodSync, cpSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { visit } from 'klein-ts/testing';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { folder, ROOT } from '../helpers.js';
import { edit, generated, opened } from './generated.js';
import { run } from './helpers.js';

const heic = new File([readFileSync(join(ROOT, 'test/fixtures/photos/phone.heic'))], 'IMG_1.HEIC');
const imagesIn = ({ html }) =>
  [...html.matchAll(/<img[^>]* src="(\/shots[^"]+)" width="(\d+)" height="(\d+)"/g)].map((it) => it.slice(1));

test('an image field stores clean copies, shows the small ones, and names a file that it refuses', async () => {
  const cwd = await generated(['resource shot name:text papers:files:optional', 'field shot photo:image:optional']);
  const kept = folder();
  edit(cwd, 'app.ts', 'strict: 2,', `strict: 2, keptUploads: { directory: '${kept}' }, limits: { fileSize: 100_000 },`);
  const { klein, load, files, errors, data, database } = await opened(cwd);
  const visitor = visit(klein);
  const form = await visitor.open('/shots/new');
  expect(form.text.match(/Up to 100 kB per file\./g)).toHaveLength(2);

  const bad = await form.submit({ photo: new File([(await heic.arrayBuffer()).slice(0, 400)], 'cut.heic') });
  expect(bad.errors).toMatchObject({ name: expect.anything(), photo: expect.stringMatching(/^cut.heic: .*damaged/) });
  expect(bad.text).not.toContain('Keep');
  const papers = [new File(['x'], 'fine.txt'), new File([Buffer.alloc(100_001)], '<big>.bin')];
  const large = await bad.submit({ photo: heic, papers });
  expect(large.errors).toEqual({ papers: '<big>.bin: Papers must be no larger than 100 kB.' });
  const waiting = readdirSync(kept).map((it) => readFileSync(join(kept, it)).includes('SECRET'));
  expect(waiting).toEqual([false, false]);

  const page = await large.submit({ name: 'Harbour' });
  expect([page.url, page.text, files()]).toEqual(['/shots/1', expect.stringContaining('IMG_1.jpg'), 4]);
  const full = await visitor.open(/href="([^"]+)">\s*<img/.exec(page.html.split('<dl')[1])[1]);
  expect([full.headers.get('content-type'), (await sharp(full.bytes).metadata()).format]).toEqual([
    'image/jpeg',
    'jpeg',
  ]);

  const wide = sharp({ create: { width: 2400, height: 600, channels: 3, background: 'red' } });
  const bytes = await wide
    .withExif({ IFD0: { Artist: 'SECRET' } })
    .jpeg()
    .toBuffer();
  const changed = await (await visitor.open('/shots/1/edit')).submit({ photo: new File([bytes], 'wide.jpg') });
  const shown = [...imagesIn(changed), ...imagesIn(await visitor.open('/shots'))];
  expect(shown.map(([, width, height]) => `${width}x${height}`)).toEqual(['1200x300', '160x40']);
  for (const [url, width] of shown) {
    const copy = await visitor.open(url);
    expect([copy.headers.get('content-type'), (await sharp(copy.bytes).metadata()).width]).toEqual([
      'image/webp',
      +width,
    ]);
  }
  expect([files(), (await visitor.open(full.url)).status]).toEqual([4, 404]);

  // A script's upload has been through no form.
  const { shots } = await load('shots/table.ts');
  const upload = (content) => ({ name: 'own.jpg', path: join(folder({ own: content }), 'own') });
  await shots.insert(klein.app(), { name: 'Own', papers: [], photo: upload(bytes) });
  const refused = shots.insert(klein.app(), { name: 'Own', papers: [], photo: upload('text') });
  await expect(refused).rejects.toMatchObject({ errors: { photo: [expect.stringMatching(/^own.jpg: /)] } });
  const stored = join(data, 'uploads/shots');
  expect(readdirSync(stored).map((it) => readFileSync(join(stored, it)).includes('SECRET'))).toEqual(
    Array(7).fill(false),
  );

  await (await visitor.open('/shots/1/delete')).submit({}, { button: 'Delete' });
  expect([files(), errors]).toEqual([3, []]);

  const samples = join(ROOT, 'test/fixtures/photos/columns');
  cpSync(join(samples, 'files'), stored, { recursive: true });
  for (const [sample, shownType] of [
    ['plain.json', 'image/jpeg'],
    ['with-copies.json', 'image/webp'],
  ]) {
    const photo = readFileSync(join(samples, sample), 'utf8');
    await database.updateTable('shots').set({ photo }).execute();
    const [, src] = /<img src="(\/shots[^"]+)"/.exec((await visitor.open('/shots/2')).html);
    const { headers, bytes } = await visitor.open(src);
    expect([headers.get('content-type'), (await sharp(bytes).metadata()).width]).toEqual([shownType, 8]);
    expect((await visitor.open('/shots')).html).toContain('old.jpg');
  }
});

test('klein add installs what images need, or says how to', async () => {
  // In place of npm, a program that notes its arguments and fails.
  const cwd = folder({ 'package.json': '{}', 'bin/npm': '#!/bin/sh\necho "$@" >> calls\nexit 1', calls: '' });
  chmodSync(join(cwd, 'bin/npm'), 0o755);
  const env = ['-u', 'NODE_PATH', `PATH=${join(cwd, 'bin')}${delimiter}${process.env.PATH}`];
  const add = (...args) => run(cwd, 'env', ...env, process.execPath, join(ROOT, 'dist/cli/main.js'), 'add', ...args);
  const calls = () => readFileSync(join(cwd, 'calls'), 'utf8');
  const advice = /npm install "sharp@\S+" "heic-decode@\S+"/;
  expect(await add('resource', 'shot', 'paper:file')).not.toContain('sharp');
  expect([await add('field', 'shot', 'a:image:optional', '--dry-run'), calls()]).toEqual([
    expect.stringMatching(advice),
    '',
  ]);
  expect(await add('field', 'shot', 'a:image:optional')).toMatch(advice);
  expect(calls()).toMatch(/^install sharp@\S+ heic-decode@\S+ --no-audit --no-fund\n$/);
});
