import { once } from 'node:events';
import { createServer, type RequestListener, type Server, type ServerResponse } from 'node:http';
import { Server as NetServer, type Socket } from 'node:net';
import { Roster } from '../../support/roster.js';
import { WITH_EXPRESS_MEMBERS } from './express-members.js';
import { continueWhenRead, refuseInTurn } from './protocol.js';

const LISTEN_PROBLEMS: Record<string, string> = {
  EADDRINUSE: 'the port is already in use. Stop the other program, or choose another port',
  EACCES: 'this user may not open that port. Choose one above 1023',
  EADDRNOTAVAIL: 'this machine does not have that address',
  ENOTFOUND: 'that host name is unknown',
};

const LATEST = Symbol('latest response');
type Connection = Socket & { [LATEST]?: ServerResponse };

/** An HTTP server that can stop without cutting off a response. */
export class DrainableServer {
  readonly server: Server;
  readonly #connections = new Roster<Connection>();

  constructor(listener: RequestListener) {
    this.server = createServer(WITH_EXPRESS_MEMBERS, (req, res) => {
      (req.socket as Connection)[LATEST] = res;
      listener(req, res);
    });
    // A listener that the site adds to the server takes the place of each of these.
    this.server.on('checkContinue', (req, res) => {
      if (this.server.listenerCount('checkContinue') > 1) return;
      continueWhenRead(req, res);
      this.server.emit('request', req, res);
    });
    this.server.on('clientError', (error, socket) => {
      if (this.server.listenerCount('clientError') === 1) refuseInTurn(error, socket, (socket as Connection)[LATEST]);
    });
    this.server.on('connection', (socket: Socket) => {
      const place = this.#connections.add(socket);
      socket.once('close', () => this.#connections.remove(place));
    });
  }

  async listen(port: number, host: string): Promise<void> {
    try {
      await once(this.server.listen(port, host), 'listening');
    } catch (cause) {
      const { code = '' } = cause as NodeJS.ErrnoException;
      if (!LISTEN_PROBLEMS[code]) throw cause;
      const error = Object.assign(new Error(`Cannot listen on ${host}:${port}: ${LISTEN_PROBLEMS[code]}.`), { code });
      error.stack = error.message;
      throw error;
    }
  }

  /** Refuses new connections and closes the idle ones. Gives whether none is left. */
  drain(): boolean {
    // http.Server's own close() also destroys a connection whose response has ended but is still being sent.
    if (this.server.listening) NetServer.prototype.close.call(this.server);
    for (const { item: socket } of this.#connections.places) {
      const res = socket[LATEST];
      if (!res || res.writableFinished) socket.destroy();
      else res.shouldKeepAlive = false;
    }
    return this.#connections.size === 0;
  }

  destroy(): void {
    for (const { item: socket } of this.#connections.places) socket.destroy();
    this.server.close();
  }
}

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
