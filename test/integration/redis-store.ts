import { freePort, start } from '../helpers.js';
import { required } from './helpers.js';

/** Starts a Redis, and gives the code for a store in it. */
export async function redisStore(directory) {
  const port = await freePort();
  const redis = start(required('redis-server'), ['--port', port, '--bind', '127.0.0.1', '--dir', directory]);
  await redis.printed(/Ready to accept connections/);
  return `new RedisStore({ client: await (await import('redis')).createClient({ url: 'redis://127.0.0.1:${port}' }).connect() })`;
}
