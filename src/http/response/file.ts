import { basename, dirname } from 'node:path';
import type { Readable } from 'node:stream';
import load from '../../support/libraries.cjs';
import { encodeComponent } from '../request/url.js';
import type { Phase, Step } from '../server/feature.js';
import { prepareHead } from './write.js';

/** Sends the response's file, if it has one. */
export const sendFile: Step = ({ incoming, out, res }) => {
  const { file } = out;
  if (file === undefined) return;
  for (const [name, value] of Object.entries(prepareHead({ incoming, out, res }))) res.setHeader(name, value ?? '');
  // Ranges and 304s would replace any other status.
  const isOk = out.code === 200;
  return new Promise<Phase>((resolve, reject) => {
    if (res.destroyed) return resolve('release');
    res.once('close', () => resolve('release'));
    const send = load.send();
    send(incoming.req, encodeComponent(basename(file)), {
      root: dirname(file),
      dotfiles: 'allow',
      acceptRanges: isOk,
      etag: isOk,
      lastModified: isOk,
    })
      .on('stream', (stream: Readable) =>
        res.destroyed ? stream.destroy() : res.once('close', () => stream.destroy()),
      )
      .on('error', (error: Error & { status: number }) => {
        for (const name of ['content-disposition', 'content-length', 'content-type', 'etag']) {
          if (!res.headersSent) res.removeHeader(name);
        }
        if (res.headersSent || error.status >= 500) reject(error);
        else res.writeHead(error.status, { 'content-length': 0 }).end();
      })
      .pipe(res);
  });
};
