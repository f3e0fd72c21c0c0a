// sharp reads a HEIC's header, but comes with no decoder for its pixels.

import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { deflateSync, gzipSync } from 'node:zlib';

export interface Pixels {
  width: number;
  height: number;
  /** Red, green, blue and alpha, upright. */
  data: Uint8ClampedArray;
}

const DECODE = `
  const { parentPort, workerData: { library, buffer, mostPixels } } = require('node:worker_threads');
  require(library).all({ buffer }).then(async ([image]) => {
    if (image.width * image.height > mostPixels) throw new Error('Too large');
    const pixels = await image.decode();
    parentPort.postMessage(pixels, [pixels.data.buffer]);
  });`;

/** The decoder is WebAssembly, which blocks its thread and never gives memory back. So each image gets a new worker. */
export async function decodeHeic(library: string, buffer: Buffer, mostPixels: number, ms: number): Promise<Pixels> {
  const workerData = { library, buffer, mostPixels };
  // It prints its complaints about a damaged file.
  const worker = new Worker(DECODE, { eval: true, execArgv: [], workerData, stdout: true, stderr: true });
  try {
    const [pixels] = await once(worker, 'message', { signal: AbortSignal.timeout(ms) });
    return pixels;
  } finally {
    await worker.terminate();
  }
}

const END_OF_PNG_HEADER = 33;

/** Says which colours a PNG's numbers stand for. sharp can convert to a profile, but cannot assign one. */
export function withProfile(png: Buffer, profile: Buffer): Buffer {
  const chunk = Buffer.concat([Buffer.from('iCCPicc\0\0'), deflateSync(profile)]);
  const [length, checksum] = [Buffer.alloc(4), Buffer.alloc(4)];
  length.writeUInt32BE(chunk.length - 'iCCP'.length);
  // gzip ends with the same CRC-32, and zlib.crc32 needs Node 20.15.
  checksum.writeUInt32BE(gzipSync(chunk).subarray(-8).readUInt32LE());
  return Buffer.concat([png.subarray(0, END_OF_PNG_HEADER), length, chunk, checksum, png.subarray(END_OF_PNG_HEADER)]);
}
