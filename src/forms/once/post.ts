import crypto from 'node:crypto';
import { createReadStream } from 'node:fs';
import { Upload } from '../../http/request/body/upload.js';
import { HttpError } from '../../http/response/errors.js';
import type { Next } from '../../http/server/feature.js';
import { holdsFlash } from '../../service/flashes.js';
import type { RequestParts, ServiceState } from '../../service/state.js';
import { SessionStoreError } from '../../session/store-client.js';
import { isThenable, type MaybePromise, whenSettled } from '../../support/async.js';
import { messageOf } from '../../support/text.js';
import { textFor } from '../../validation/messages.js';
import { type Answer, answerOf, replay, staysOnPage } from './answer.js';
import { Claim, type PostKey } from './claims.js';

/**
 * A post of a form that is saved only once. Its key comes from the visitor and from all that was sent, which includes
 * `_once`, a random text for each showing. The first request with a key runs, and its repeats get its answer.
 */
export class OncePost {
  readonly #request: RequestParts;
  readonly #sessionId: string | undefined;
  /** A digest of all that was sent. */
  #content = '';
  #claim: Claim | undefined;

  constructor(
    private readonly state: ServiceState,
    private readonly isWanted: () => boolean,
  ) {
    this.#request = state.parts as RequestParts;
    this.#sessionId = this.#request.session.sentId;
  }

  /** Comes before the routes, since a repeat could fail a check that the first post passed. */
  begin(): MaybePromise<Next> {
    const { method, url, post, body } = this.#request.incoming;
    const described = body?.files && describeFiles([body.files.values, [...(body.files.repeats ?? [])]]);
    const taking = whenSettled(described, (files) => {
      const sent = JSON.stringify([method, url, post.values, [...(post.repeats ?? [])], files]);
      this.#content = digest(sent).toString('base64');
      this.#claim = new Claim(this.state.settings.sessions.shared, this.#keyFor(this.#sessionId));
      return this.#claim.take(this.isWanted);
    });
    return this.#despiteStore(whenSettled(taking, (found) => found && this.#repeat(found)));
  }

  /** Comes before the answer is sent, so that it is there by the time the browser can act on it. */
  end(isSaved: boolean): MaybePromise<Next> {
    const claim = this.#claim;
    if (!claim?.isHeld) return;
    if (!isSaved) return this.#despiteStore(whenSettled(claim.release(), () => {}));
    const answer = answerOf(this.#request);
    // A second click may come with the cookie that this answer sets.
    const alias =
      answer.sessionId === this.#sessionId || !answer.sessionId ? undefined : this.#keyFor(answer.sessionId);
    return this.#despiteStore(whenSettled(claim.finish(answer, staysOnPage(this.#request), alias), () => {}));
  }

  async #repeat(first: Answer | 'running'): Promise<Next> {
    const found =
      first !== 'running' && (await this.#isUsedUp(first)) ? await this.#claim?.take(this.isWanted, true) : first;
    if (!found) return;
    if (found !== 'running' && replay(found, this.#request)) return 'save';
    throw new HttpError(409, textFor(this.state, 'formSentAlready'));
  }

  /** Whether a browser has taken the answer's cookie and gone on, so that a post without that cookie is a new one. */
  async #isUsedUp({ sessionId, flashes, owner }: Answer): Promise<boolean> {
    // A session may keep its ID when its owner gives way, and the answer is not for the next.
    if (owner !== undefined && sessionId === this.#sessionId) return owner !== this.#request.session.owner;
    if (sessionId === undefined || sessionId === this.#sessionId) return false;
    const record = await this.state.settings.sessions.client.get(sessionId);
    // It has logged out, or it has shown the flash and this is a visitor who only looks alike.
    return !record || (this.#sessionId === undefined && flashes.length > 0 && !holdsFlash(record, flashes));
  }

  /** Visitors who got one page from a cache are told apart by their session, or with none as well as can be. */
  #keyFor(sessionId: string | undefined): PostKey {
    const { client, req } = this.#request.incoming;
    const { authorization, 'user-agent': browser, 'accept-language': language } = req.headers;
    const visitor = [sessionId ?? [client.ip, browser, language], authorization];
    // SHA-384 cannot be extended, so the secret in front makes it a MAC, which in Node costs less than an HMAC.
    return digest(JSON.stringify(['post', this.state.settings.sessions.secrets[0], visitor, this.#content]));
  }

  /** To lose a form is worse than to risk saving it twice. */
  #despiteStore(work: MaybePromise<Next>): MaybePromise<Next> {
    if (!isThenable(work)) return work;
    return work.then(undefined, (error) => {
      if (!(error instanceof SessionStoreError)) throw error;
      this.state.settings.log.warnOnce(`A form that is sent twice may be saved twice. ${messageOf(error)}`);
    });
  }
}

const digest = (text: string): Buffer =>
  crypto.hash?.('sha384', text, 'buffer') ?? crypto.createHash('sha384').update(text).digest();

/** The same, with each upload as its name and a digest of its content. */
async function describeFiles(value: unknown): Promise<unknown> {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Upload) {
    const hash = crypto.createHash('sha256');
    for await (const chunk of createReadStream(value.path)) hash.update(chunk);
    return [value.name, hash.digest('base64')];
  }
  return Promise.all(Object.entries(value).map(async ([key, it]) => [key, await describeFiles(it)]));
}
