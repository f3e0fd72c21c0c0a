// A generated site that has been built, run by its own server.js.
import { pathToFileURL } from 'node:url';
import { freePort } from '../ports.js';
import { announce, SECRET } from './common.js';

const PORT = await freePort();
Object.assign(process.env, { PORT, HOST: '127.0.0.1', SESSION_SECRET: SECRET });
await import(pathToFileURL(process.env.SERVER));
announce(PORT);
