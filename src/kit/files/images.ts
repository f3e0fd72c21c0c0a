// An image is decoded and written anew, so that nothing but its pixels is left of what was sent.

import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { type Upload, ValidationError } from 'klein-ts';
import { LRUCache } from 'lru-cache';
import type { Metadata, Sharp, SharpOptions } from 'sharp';
import { loadPeer } from '../peers.js';
import { decodeHeic, withProfile } from './heic.js';

export interface Image {
  name: string;
  type: string;
  bytes: Buffer;
  width: number;
  height: number;
}

/** An upload that cannot be taken as an image. In a field's `convert`, it is an error at that field. */
export class ImageError extends ValidationError {
  override name = 'ImageError';

  constructor(
    readonly fault: 'badImage' | 'hugeImage' | 'movingImage',
    override readonly cause?: unknown,
  ) {
    super(FAULTS[fault]);
  }
}

/** In all frames together. It admits the photos of a 64-megapixel phone. */
const MOST_PIXELS = 70_000_000;
const MOST_FRAMES = 1000;
const MOST_SECONDS = 30;
/** The longest side of each copy, in pixels. */
const [SMALL, THUMBNAIL] = [1200, 160];

const FAULTS = {
  badImage: 'The image is damaged, or is no JPEG, PNG, GIF, WebP, AVIF, HEIC or TIFF.',
  hugeImage: 'The image has more than 70 megapixels, or more than 1,000 frames.',
  movingImage: 'Only a GIF or a WebP may have several frames.',
};

/** The formats that every browser shows. The first extension of each is given to a name that has another. */
const FORMATS = {
  jpeg: { extensions: ['jpg', 'jpeg'], options: { quality: 90 } },
  png: { extensions: ['png'], options: {} },
  gif: { extensions: ['gif'], options: { effort: 1, keepDuplicateFrames: true } },
  webp: { extensions: ['webp'], options: { quality: 90, effort: 2 } },
};
type Format = keyof typeof FORMATS;

/** Digests of what this process has written. An image that its form has cleaned loses no quality when it is stored. */
const written = new LRUCache<string, true>({ max: 1000 });
const digestOf = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('base64');

let queue: Promise<unknown> = Promise.resolve();

/** One image at a time, which bounds the memory and leaves threads for files and passwords. The others wait on disk. */
function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const done = queue.then(work);
  queue = done.then(
    () => {},
    () => {},
  );
  return done;
}

/** The path of one of the packages that images need. */
function locate(name: string): string {
  try {
    return createRequire(import.meta.url).resolve(name);
  } catch (cause) {
    throw new Error(`Images need the package ${name}. Install it: npm install ${name}`, { cause });
  }
}

type Open = (input: Buffer | Uint8ClampedArray, options?: SharpOptions) => Sharp;

/** Runs `work` on the upload's bytes. Whatever it fails with is the image's fault. */
async function withBytes<Result>(
  upload: Upload,
  work: (open: Open, bytes: Buffer) => Promise<Result>,
): Promise<Result> {
  const { default: sharp } = await loadPeer('sharp', () => import('sharp'));
  locate('heic-decode');
  // Its cache holds on to decoders, whose memory it does not count.
  sharp.cache(false);
  // Many phones write JPEGs that draw a warning, and that every viewer shows.
  const open: Open = (input, options) =>
    sharp(input, { failOn: 'error', limitInputPixels: MOST_PIXELS, ...options }).timeout({ seconds: MOST_SECONDS });
  return inTurn(async () =>
    work(open, await readFile(upload.path)).catch((cause) => {
      throw cause instanceof ImageError ? cause : new ImageError('badImage', cause);
    }),
  );
}

/** The image at its full size: upright, in sRGB, with no metadata, and in a format that browsers show. */
export const cleanImage = (upload: Upload): Promise<Image> =>
  withBytes(upload, (open, bytes) => clean(open, upload.name, bytes));

/** The clean image, a copy for pages, and a still one for lists. */
export const imageCopies = (upload: Upload): Promise<Record<'full' | 'small' | 'thumbnail', Image>> =>
  withBytes(upload, async (open, bytes) => {
    const full = await clean(open, upload.name, bytes);
    const copy = (side: number, animated: boolean): Promise<Image> => {
      const image = open(full.bytes, { animated }).resize(side, side, { fit: 'inside', withoutEnlargement: true });
      return encode(image.webp({ effort: 2 }), 'webp', upload.name);
    };
    return { full, small: await copy(SMALL, true), thumbnail: await copy(THUMBNAIL, false) };
  });

async function clean(open: Open, name: string, bytes: Buffer): Promise<Image> {
  const { format, ...found } = await inspect(open, bytes);
  const isShown = Object.hasOwn(FORMATS, format);
  const target = isShown ? (format as Format) : found.hasAlpha ? 'png' : 'jpeg';
  if (written.has(digestOf(bytes)))
    return { name: nameFor(name, target), type: `image/${target}`, bytes, width: found.width, height: found.height };

  const source = found.compression === 'hevc' ? await fromHeic(open, bytes, found) : bytes;
  const upright = open(source, { animated: isShown, autoOrient: true });
  // sharp takes a 16-bit image with a profile to a wider colour space, and would leave it there.
  if (found.icc) upright.withIccProfile('srgb', { attach: false });
  const image = await encode(upright.toFormat(target, FORMATS[target].options), target, name);
  written.set(digestOf(image.bytes), true);
  return image;
}

/** Refuses what can be told from the headers, before any pixel is decoded. */
async function inspect(open: Open, bytes: Buffer): Promise<Metadata> {
  const { fileTypeFromBuffer } = await import('file-type');
  // No other of sharp's readers, such as that for SVG, gets to see what a visitor sent.
  const { ext = '', mime = '' } = (await fileTypeFromBuffer(bytes)) ?? {};
  if (!/^(?:jpg|a?png|gif|webp|avif|heic|tif)$/.test(ext)) throw new ImageError('badImage');
  // Of these, sharp would keep the first frame and say nothing.
  if (ext === 'apng' || mime.endsWith('-sequence') || bytes.toString('latin1', 4, 12) === 'ftypavis')
    throw new ImageError('movingImage');
  const found = await open(bytes, { limitInputPixels: false }).metadata();
  const { width, height, pages = 1 } = found;
  if (ext === 'tif' && pages > 1) throw new ImageError('movingImage');
  const frames = found.format === 'heif' ? 1 : pages;
  if (frames > MOST_FRAMES || width * height * frames > MOST_PIXELS) throw new ImageError('hugeImage');
  return found;
}

/** A PNG with the same pixels and colour profile. An iPhone's colours would be pale without that. */
async function fromHeic(open: Open, bytes: Buffer, { icc }: Pick<Metadata, 'icc'>): Promise<Buffer> {
  const { width, height, data } = await decodeHeic(locate('heic-decode'), bytes, MOST_PIXELS, 1000 * MOST_SECONDS);
  const png = await open(data, { raw: { width, height, channels: 4 } })
    .png({ compressionLevel: 0 })
    .toBuffer();
  return icc ? withProfile(png, icc) : png;
}

async function encode(image: Sharp, format: Format, name: string): Promise<Image> {
  const { data: bytes, info } = await image.toBuffer({ resolveWithObject: true });
  const { width, height, pageHeight = height } = info;
  return { name: nameFor(name, format), type: `image/${format}`, bytes, width, height: pageHeight };
}

function nameFor(name: string, format: Format): string {
  const { extensions } = FORMATS[format];
  const [, stem = name, extension = ''] = /^(.+)\.([a-z]{3,4})$/is.exec(name) ?? [];
  return extensions.includes(extension.toLowerCase()) ? name : `${stem}.${extensions[0]}`;
}
