import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const queued = new WeakMap<Socket, Set<ServerResponse>>();

/**
 * A response that is queued behind another on its connection has no socket yet, and Node does not tell it when the
 * client leaves. This does, so that whatever waits for its `close` does not wait for ever.
 */
export function closeWithConnection(res: ServerResponse, socket: Socket): void {
  const waiting = queued.get(socket) ?? new Set();
  if (!queued.has(socket)) {
    queued.set(socket, waiting);
    socket.once('close', () => {
      for (const response of waiting) response.destroy().emit('close');
    });
  }
  waiting.add(res);
  res.once('socket', () => waiting.delete(res));
}
