import { type MaybePromise, whenSettled } from '../../../support/async.js';
import { outsideContexts } from '../../../support/context.js';
import { decodeDocument } from '../../../support/decode.js';
import { isPlainObject } from '../../../support/objects.js';
import type { Feature, Step } from '../../server/feature.js';
import { Fields, FieldsBuilder, toPairs } from '../fields.js';
import type { Body, Incoming } from '../incoming.js';
import type { Limits } from '../limits.js';
import { charsetLabel, declaredCharset } from './charset.js';
import { jsonFields, parseJson } from './json.js';
import { COST, costOfValues, Share } from './memory.js';
import { BodySource } from './source.js';
import { parseForm } from './urlencoded.js';

/** An answer that is read within this time is never cut off to make room. */
const READING_MS = 5000;

type Kind = 'form' | 'json' | 'multipart' | 'other';

/** Only a site that gets uploads loads this. */
let multipart: Promise<typeof import('./multipart.js')> | undefined;

/** Reads the whole body before the routes run, so that handlers need not wait for it. */
export const receiveBody: Step = ({ incoming }) => {
  if (!incoming.hasBody) return incoming.receive(undefined);
  const share = new Share(incoming.settings.bodyMemory);
  incoming.share = share;
  share.add(COST.request);
  return whenSettled(readBody(incoming, share), (body) => {
    share.check();
    share.add(costOfFields(body.fields) + costOfFields(body.files));
    incoming.receive(body);
  });
};

/** A body counts until its request ends. A large one counts until its answer has gone, since that may repeat it. */
export const releaseBody: Feature = {
  release({ incoming, res }) {
    const { share, req } = incoming;
    if (!share || share.cost < COST.stream) return share?.release();
    const done = (): void => {
      share.release();
      // An idle connection's timer would keep the request that started it, and so the body.
      const { socket } = req;
      if (socket?.timeout) outsideContexts(() => socket.setTimeout(socket.timeout as number));
    };
    if (res.writableFinished || res.destroyed) return done();
    share.waitForClient(() => res.destroy(), READING_MS);
    res.once('finish', done).once('close', done);
  },
};

const costOfFields = (fields?: Fields): number =>
  fields ? costOfValues(fields.values) + costOfValues(fields.repeats) : 0;

function readBody(incoming: Incoming, share: Share): MaybePromise<Body> {
  const { req } = incoming;
  const { limits, log } = incoming.settings;
  const contentType = req.headers['content-type'] ?? '';
  const kind = kindOf(contentType);
  if (req.readableEnded) {
    if (req.body === undefined)
      log.warnOnce("Middleware read a request's body and set no req.body, so handlers do not get it.");
    share.add(COST.byte * (Number(req.headers['content-length']) || 0));
    return adopt(req.body, kind, limits);
  }

  const charset = declaredCharset(charsetLabel(contentType), kind !== 'other' || /^text\//i.test(contentType));
  const source = new BodySource(req, limits, share);
  if (kind === 'multipart') {
    // Middleware may have started the flow.
    req.pause();
    multipart ??= import('./multipart.js');
    return multipart.then(({ readMultipart }) => readMultipart(incoming, source, charset));
  }
  return whenSettled(source.readWhole(), (bytes) => parse(bytes, kind, charset, limits));
}

function kindOf(contentType: string): Kind {
  if (/^application\/x-www-form-urlencoded\s*(?:;|$)/i.test(contentType)) return 'form';
  if (/^[\w.-]+\/(?:[\w.+-]+\+)?json\s*(?:;|$)/i.test(contentType)) return 'json';
  return /^multipart\/form-data\s*(?:;|$)/i.test(contentType) ? 'multipart' : 'other';
}

function parse(bytes: Buffer, kind: Kind, charset: string | undefined, limits: Limits): Body {
  const parser = kind === 'form' ? parseForm : kind === 'json' ? parseJson : undefined;
  const fields = parser?.(bytes, charset, limits) ?? new Fields();
  return { fields, bytes, text: () => decodeDocument(bytes, charset) ?? bytes.toString() };
}

/** Takes over what a middleware such as `express.urlencoded()` made of the body, since it cannot be read twice. */
function adopt(parsed: unknown, kind: Kind, limits: Limits): Body {
  if (typeof parsed === 'string' || Buffer.isBuffer(parsed)) return parse(Buffer.from(parsed), kind, undefined, limits);
  if (kind === 'json') return { fields: jsonFields(parsed, limits) };
  const fields = new FieldsBuilder(limits);
  for (const [name, value] of Object.entries(isPlainObject(parsed) ? parsed : {})) {
    const isRepeated = Array.isArray(value) && value.length > 1 && value.every((item) => typeof item === 'string');
    for (const item of isRepeated ? value : [value]) {
      for (const pair of toPairs(name, item)) fields.add(...pair);
    }
  }
  return { fields: fields.finish() };
}
