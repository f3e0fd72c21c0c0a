import type { Transporter } from 'nodemailer';
import { loadPeer } from '../peers.js';
import { explain } from './smtp-errors.js';
import { smtpOptions } from './smtp-url.js';
import { BrokenOff, type Mail, MOST_AT_ONCE, ONE_CLICK, type Transport } from './transport.js';

const CONNECTION = {
  connectionTimeout: 30_000,
  // RFC 5321, 4.5.3.2.6: a server that has the content may be delivering it, so giving up early makes a second copy.
  socketTimeout: 600_000,
  // A server that hangs does not close its side either.
  socketCloseTimeout: 100,
  // For ?pool=true, where mail would otherwise wait behind five that hang.
  maxConnections: MOST_AT_ONCE,
};

export class SmtpTransport implements Transport {
  readonly #connection: ReturnType<typeof smtpOptions>;
  /** The mails on their way, by `Message-ID`. The timer runs until the server has the content. */
  readonly #sending = new Map<unknown, { stop: AbortController; timer: NodeJS.Timeout }>();
  #mailer: Transporter | undefined;
  #isClosed = false;

  constructor(
    url: string,
    private readonly options: { from: string; domain: string; timeoutSeconds: number },
  ) {
    this.#connection = smtpOptions(url);
  }

  async load(): Promise<Transporter> {
    const { createTransport } = await loadPeer('nodemailer', () => import('nodemailer'));
    this.#mailer ??= createTransport({ ...CONNECTION, ...this.#connection }).use(
      'stream',
      ({ data, message }, done) => {
        // The content is read to its end only once the server has asked for it.
        message.processFunc((content) =>
          content.once('end', () => clearTimeout(this.#sending.get(data.messageId)?.timer)),
        );
        done();
      },
    );
    return this.#mailer;
  }

  async send({ to, unsubscribe, ...content }: Mail, id: string): Promise<void> {
    const mailer = await this.load();
    if (this.#isClosed) throw new BrokenOff();
    const { from, domain, timeoutSeconds } = this.options;
    const messageId = `<${id}@${domain}>`;
    const list = unsubscribe ? { list: { unsubscribe }, headers: { 'List-Unsubscribe-Post': ONE_CLICK } } : {};
    const stop = new AbortController();
    const giveUp = () => stop.abort(new Error(`The server in SMTP_URL did not take it within ${timeoutSeconds} s.`));
    const timer = setTimeout(giveUp, 1000 * timeoutSeconds);
    this.#sending.set(messageId, { stop, timer });
    try {
      // As a string, `to` would be read as a list of addresses.
      await mailer.sendMail({
        ...content,
        ...list,
        from,
        to: { name: '', address: to },
        messageId,
        signal: stop.signal,
      });
    } catch (error) {
      throw stop.signal.aborted ? stop.signal.reason : explain(error);
    } finally {
      clearTimeout(timer);
      this.#sending.delete(messageId);
    }
  }

  close(): void {
    this.#isClosed = true;
    for (const { stop } of this.#sending.values()) stop.abort(new BrokenOff());
    this.#mailer?.close();
  }
}
