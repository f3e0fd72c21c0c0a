import { decodeDocument } from '../../../support/decode.js';
import { type Dictionary, dictionary } from '../../../support/objects.js';
import { HttpError } from '../../response/errors.js';
import { Fields } from '../fields.js';
import { type Limits, overLimit } from '../limits.js';
import { notValidText } from './charset.js';

export function parseJson(bytes: Buffer, declared: string | undefined, limits: Limits): Fields {
  const text = decodeDocument(bytes, declared);
  if (text === undefined) throw notValidText(declared ?? 'utf-8');
  if (text.includes('\0')) throw new HttpError(400, 'The JSON body has zero bytes in it. Send UTF-8 or UTF-16.');
  let value: unknown;
  try {
    value = text.trim() === '' ? null : JSON.parse(text);
  } catch (cause) {
    throw new HttpError(400, `The request body is not valid JSON: ${(cause as Error).message}.`, { cause });
  }
  return jsonFields(value, limits);
}

export function jsonFields(value: unknown, limits: Limits): Fields {
  tidy(value, 0, limits);
  return new Fields(Object.assign(dictionary(), typeof value === 'object' ? value : undefined));
}

function tidy(value: unknown, depth: number, limits: Limits): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > limits.depth) throw overLimit(limits, 'depth');
  // JSON.parse makes this an ordinary key, but code that copies the object would set a prototype with it.
  Reflect.deleteProperty(value, '__proto__');
  for (const item of Object.values(value as Dictionary)) tidy(item, depth + 1, limits);
}
