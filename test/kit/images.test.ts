import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { Klein } from 'klein-ts';
import { cleanImage } from 'klein-ts/files';
import { defineForm, field } from 'klein-ts/forms';
import { visit } from 'klein-ts/testing';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { entriesOf } from '../forms/helpers.js';
import { folder, ROOT } from '../helpers.js';

const RED = [200, 40, 40];
const plain = (width = 40, height = 20, background = '#c82828') =>
  sharp({ create: { width, height, channels: background.length > 7 ? 4 : 3, background } });
const tagged = (image) =>
  image
    .withExif({ IFD0: { Artist: 'SECRET' }, IFD3: { GPSLatitudeRef: 'N', GPSLatitude: '51/1 30/1 0/1' } })
    .withXmp('<x:xmpmeta xmlns:x="adobe:ns:meta/">SECRET</x:xmpmeta>');
const heic = (name) => readFileSync(join(ROOT, 'test/fixtures/photos', name));
const clean = (name, bytes) => cleanImage({ name, path: join(folder({ sent: bytes }), 'sent') });

/** As a viewer that knows no profiles would show it. */
async function expectColour(bytes, wanted) {
  const pixels = await sharp(bytes, { ignoreIcc: true }).raw().toBuffer();
  expect(Math.max(...wanted.map((it, at) => Math.abs(it - pixels[at]))), `${[...pixels.subarray(0, 4)]}`).toBeLessThan(
    7,
  );
}

function withChunk(png, text) {
  const [chunk, numbers] = [Buffer.from(text, 'latin1'), Buffer.alloc(8)];
  numbers.writeUInt32BE(chunk.length - 4);
  numbers.writeUInt32BE(crc32(chunk), 4);
  return Buffer.concat([png.subarray(0, 33), numbers.subarray(0, 4), chunk, numbers.subarray(4), png.subarray(33)]);
}

function withSegments(jpeg) {
  const segment = (mark, text) => Buffer.from(`\xff${mark}\0${String.fromCharCode(text.length + 2)}${text}`, 'latin1');
  const iptc = segment('\xed', 'Photoshop 3.0\x008BIM\x04\x04\0\0\0\0\0\x0b\x1c\x02\x5a\0\x06SECRET\0');
  return Buffer.concat([jpeg.subarray(0, 2), iptc, segment('\xfe', 'SECRET'), jpeg.subarray(2), Buffer.from('SECRET')]);
}

function frames(count, side = 8) {
  const pixels = Buffer.concat(Array.from({ length: count }, (_, at) => Buffer.alloc(3 * side ** 2, (at * 50) % 256)));
  return sharp(pixels, { raw: { width: side, height: side * count, channels: 3, pageHeight: side } });
}

test.each([
  ['a.JPG', 'a.JPG', 'jpeg', async () => withSegments(await tagged(plain()).withIccProfile('p3').jpeg().toBuffer())],
  ['a.png', 'a.png', 'png', async () => withChunk(await tagged(plain()).png().toBuffer(), 'tEXtPlace\0SECRET')],
  ['deep.png', 'deep.png', 'png', () => tagged(plain()).toColourspace('rgb16').withIccProfile('p3').png().toBuffer()],
  ['bare.png', 'bare.png', 'png', () => plain().toColourspace('rgb16').png().toBuffer()],
  ['webp.jpg', 'webp.webp', 'webp', () => tagged(plain()).withIccProfile('p3').webp({ quality: 99 }).toBuffer()],
  ['a.avif', 'a.jpg', 'jpeg', () => tagged(plain()).avif({ effort: 0, quality: 95 }).toBuffer()],
  ['scan 1.2', 'scan 1.2.jpg', 'jpeg', () => tagged(plain()).tiff({ compression: 'lzw' }).toBuffer()],
  ['IMG.HEIC', 'IMG.jpg', 'jpeg', () => heic('phone.heic')],
])('%s becomes %s, in 8-bit sRGB and with no metadata', async (sent, name, format, make) => {
  const image = await clean(sent, await make());
  const found = await sharp(image.bytes).metadata();
  expect(image).toMatchObject({ name, type: `image/${format}`, width: found.width, height: found.height });
  expect(found).toMatchObject({ format, space: 'srgb', depth: 'uchar' });
  expect(['exif', 'xmp', 'iptc', 'icc', 'comments'].filter((it) => found[it])).toEqual([]);
  expect(image.bytes.includes('SECRET')).toBe(false);
  await expectColour(image.bytes, RED);
});

test('a photo is turned upright, and CMYK looks as it did', async () => {
  const turned = await clean('a.jpg', await plain().withMetadata({ orientation: 6 }).jpeg().toBuffer());
  expect([turned, await clean('a.heic', heic('phone.heic'))]).toMatchObject([
    { width: 20, height: 40 },
    { width: 64, height: 128 },
  ]);
  const print = await plain().withIccProfile('cmyk').toColourspace('cmyk').jpeg().toBuffer();
  const { bytes } = await clean('a.jpg', print);
  expect([(await sharp(print).metadata()).space, (await sharp(bytes).metadata()).space]).toEqual(['cmyk', 'srgb']);
  await expectColour(bytes, [...(await sharp(print).raw().toBuffer()).subarray(0, 3)]);
});

test('transparency is kept', async () => {
  const clear = () => plain(8, 8, '#c8282880');
  for (const bytes of [heic('clear.heic'), await clear().png().toBuffer(), await clear().webp().toBuffer()])
    await expectColour((await clean('a', bytes)).bytes, [...RED, 128]);
});

test.each(['gif', 'webp'])('an animated %s keeps its frames and their timing', async (format) => {
  const timing = { delay: [100, 200, 300], loop: 2 };
  const image = await clean('a', await frames(3).toFormat(format, timing).toBuffer());
  expect([image, await sharp(image.bytes).metadata()]).toMatchObject([{ height: 8 }, { format, pages: 3, ...timing }]);
});

test('an image that was cleaned is not compressed a second time', async () => {
  const noise = { type: 'gaussian', mean: 128, sigma: 30 };
  const photo = sharp({ create: { width: 64, height: 64, channels: 3, background: '#000', noise } });
  const once = await clean('a.jpg', await photo.jpeg().toBuffer());
  expect(await clean('a.heic', once.bytes)).toEqual(once);
});

test.each([
  ['a JPEG that is cut short', 'badImage', async () => (await plain(900, 900).jpeg().toBuffer()).subarray(0, 2000)],
  ['a HEIC that is cut short', 'badImage', () => heic('phone.heic').subarray(0, -300)],
  ['an SVG', 'badImage', () => '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'],
  ['an empty file', 'badImage', () => ''],
  ['72 megapixels', 'hugeImage', () => plain(9000, 8000).png({ compressionLevel: 1 }).toBuffer()],
  ['1,001 frames', 'hugeImage', () => frames(1001, 1).gif({ effort: 1 }).toBuffer()],
  ['an animated PNG', 'movingImage', async () => withChunk(await plain().png().toBuffer(), 'acTL\0\0\0\x02\0\0\0\0')],
  ['a TIFF of two pages', 'movingImage', () => frames(2).tiff().toBuffer()],
])('%s is refused', async (_, fault, make) => {
  await expect(clean('a', await make())).rejects.toMatchObject({ name: 'ImageError', fault });
});

/** A form of a site's own, with an image and another file. */
function ownForm() {
  const photo = field.file().isType('image/heic').convert(cleanImage);
  const klein = new Klein({ strict: 2 });
  const saved = [];
  klein.form('/', defineForm('f', { title: field.text(), photo, other: field.file().optional() }), {
    show: (form) => `${form}`,
    save: ({ photo }) => void saved.push([photo.type, readFileSync(photo.path).includes('SECRET')]),
  });
  return { visitor: visit(klein), saved };
}

test('in any form a damaged image is an error at its field, and rules are for the file as it was sent', async () => {
  const { visitor, saved } = ownForm();
  const cut = await (await visitor.open('/')).submit({ photo: new File([heic('phone.heic').subarray(0, 400)], 'a') });
  expect(cut.errors.photo).toMatch(/^The image is damaged/);
  const untitled = await cut.submit({ photo: new File([heic('phone.heic')], 'a.heic') });
  await untitled.submit({ title: 'A' });
  expect(saved).toEqual([['image/jpeg', false]]);
});

test('a file that another field has kept does not get round the conversion', async () => {
  const { visitor, saved } = ownForm();
  const page = await (await visitor.open('/')).submit({ other: new File([heic('phone.heic')], 'a.heic') });
  const entries = entriesOf(page.html).map(([name, value]) => [name.replace('other', 'photo'), value]);
  const form = { ...Object.fromEntries(entries), title: 'A' };
  expect([(await visitor.post('/', form)).errors.photo, saved]).toEqual([expect.stringMatching(/choose it again/), []]);
});
