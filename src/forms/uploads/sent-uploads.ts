import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { Upload } from '../../http/request/body/upload.js';
import { listName } from '../../http/request/fields.js';
import type { Limits } from '../../http/request/limits.js';
import { problemWith, type Refusal } from '../../service/failed-form/refused-files.js';
import type { RequestParts } from '../../service/state.js';
import { messageOf, toText } from '../../support/text.js';
import { ValidationError } from '../../validation/error.js';
import type { Problem } from '../../validation/messages.js';
import type { Scope } from '../scope.js';
import type { Spec } from '../spec.js';
import type { Converter } from '../types.js';
import { judgeUpload } from './file-type.js';
import { KeptUploads, mostKept, readTicket, ticketFor } from './kept-uploads.js';
import { SavedUploads } from './saved-uploads.js';

/** The files of one submission, by ticket: those that it brought, and those that were kept for it. */
export class SentUploads {
  /** The limits that files passed, by their field's name. */
  readonly #refused: Map<string, Refusal>;
  readonly #brought = new Map<string, Upload>();
  /** Those that are there, with the type that their content has. */
  readonly judged = new Map<string, Upload>();
  /** What `convert` has made of the new ones, or why it refused them. */
  readonly #converted = new Map<string, Upload | ValidationError>();
  readonly #keptConverted = new Set<string>();
  /** The names of the files that were too large, by the name that their field is shown under. */
  readonly oversized = new Map<string, string[]>();
  /** Those that passed their field's rules. No other is kept. */
  readonly passed = new Map<string, Upload>();
  /** What the tickets of this request's files have in common. */
  #batch: string | undefined;
  /** As the form arrived, since a handler may change the session's ID. */
  readonly #owner: string | undefined;
  readonly #request: RequestParts;
  /** Only for a record that is edited, and once files have come. */
  #saved: SavedUploads | undefined;

  constructor(private readonly scope: Scope) {
    this.#request = scope.request;
    this.#owner = ownerOf(scope);
    this.#refused = new Map(
      [...(scope.request.incoming.body?.refused ?? [])].map(([name, it]) => [listName(name), it]),
    );
  }

  rowsOf(list: string): string[] {
    return Object.keys(Object(this.#request.incoming.body?.files?.get(list)));
  }

  /** Whether a file was chosen for this field. */
  includes(name: string): boolean {
    return this.#refused.has(name) || this.#request.incoming.uploads(name).length > 0;
  }

  /** Gives tickets for a field's new files. From now on the field is known by the name that it is shown under. */
  receive(name: string, shownName: string, convertedBy = ''): string[] {
    const refusal = this.#refused.get(name);
    if (refusal && this.#refused.delete(name)) this.#refused.set(shownName, refusal);
    const oversized = this.#request.incoming.body?.oversized?.filter(({ field }) => listName(field) === name) ?? [];
    this.oversized.set(
      shownName,
      oversized.map((it) => it.name),
    );
    return this.#request.incoming.uploads(name).map((upload) => {
      this.#batch ??= randomUUID();
      const ticket = ticketFor(upload, `${this.#batch}${this.#brought.size}`, convertedBy);
      this.#brought.set(ticket, upload);
      return ticket;
    });
  }

  /** Finds the files, and looks inside them. */
  async judge(tickets: readonly string[]): Promise<void> {
    for (const ticket of tickets.slice(0, mostKept(this.#limits))) {
      const file = this.#brought.get(ticket) ?? this.#store.claim(this.#owner, ticket);
      if (file) this.judged.set(ticket, await judgeUpload(file));
    }
    if (!this.scope.context.stored || this.#brought.size === 0) return;
    this.#saved = new SavedUploads(this.scope);
    await this.#saved.look(this.#brought);
  }

  /** Converts those that this request brought. A kept one counts only if this field converted it before. */
  async convert(key: string, tickets: readonly string[], converter: Converter): Promise<void> {
    const temporary = this.#request.incoming.body?.temporary;
    for (const ticket of tickets) {
      if (readTicket(ticket)?.convertedBy !== key) this.judged.delete(ticket);
      else if (!this.#brought.has(ticket)) this.#keptConverted.add(ticket);
      const upload = this.#brought.has(ticket) && this.judged.get(ticket);
      if (!upload || !temporary) continue;
      try {
        const { name, type, bytes } = await converter(upload, this.scope.context);
        const { path, size } = await temporary.write(Readable.from([bytes]));
        this.#converted.set(ticket, new Upload(name, type, size, path));
      } catch (error) {
        if (!(error instanceof ValidationError)) throw error;
        this.#converted.set(ticket, error);
      }
    }
  }

  /** Takes a judged file, as it was converted. It throws if the rules or `convert` refuse it. */
  pass(ticket: string, applyRules: () => unknown): Upload {
    // The rules are for what was sent, and a converted file may be larger or of another type.
    if (!this.#keptConverted.has(ticket)) applyRules();
    const file = this.#converted.get(ticket) ?? (this.judged.get(ticket) as Upload);
    if (file instanceof ValidationError) throw file;
    this.passed.set(ticket, file);
    return file;
  }

  /** The name that a file would be stored under. */
  nameOf(ticket: string): string | undefined {
    const converted = this.#converted.get(ticket);
    return (converted instanceof Upload ? converted : readTicket(ticket))?.name;
  }

  /** Whether the page has sent this very file before, and it was saved. */
  wasSaved(ticket: string): boolean {
    return Boolean(this.#saved?.has(ticket));
  }

  /** The form has been saved, so none of its files need wait. */
  finish(): Promise<void> | undefined {
    const release = (): Promise<void> | undefined => this.keepOnly([], true);
    return this.#saved ? this.#saved.remember().then(release) : release();
  }

  /** What is wrong, if a file of this field passed one of the site's limits. */
  takeRefusal(name: string, spec?: Spec): Problem | undefined {
    const refusal = this.#refused.get(name);
    this.#refused.delete(name);
    return refusal && problemWith(refusal, this.#limits, spec?.rules.maxsize?.[0]);
  }

  /** The names of the fields whose refusal no one has taken. */
  get refusedNames(): string[] {
    return [...this.#refused.keys()];
  }

  /** Keeps these files, and lets go of any other that the page listed. One that cannot be kept is asked for again. */
  keepOnly(tickets: readonly string[], startsSession: boolean): Promise<void> | undefined {
    const { post, settings } = this.#request.incoming;
    if (this.passed.size === 0 && post.values._kept === undefined) return undefined;
    const wanted = new Set(tickets);
    const files = new Map([...this.passed].filter(([ticket]) => wanted.has(ticket)));
    const warn = (error: unknown): void =>
      settings.log.warnOnce(`A form's files could not be kept: ${messageOf(error)}`);
    return this.#keepOnly(files, startsSession).catch(warn);
  }

  async #keepOnly(files: ReadonlyMap<string, Upload>, startsSession: boolean): Promise<void> {
    const { incoming, session } = this.#request;
    const listed = incoming.post.list('_kept').slice(0, mostKept(this.#limits)).map(toText);
    const unwanted = listed.filter((ticket) => !files.has(ticket));
    await this.#store.release(this.#owner, unwanted);
    if (files.size === 0) return;
    await this.#store.keep(startsSession ? session.keepUntil(Date.now() + this.#store.maxAge) : this.#owner, files);
  }

  get #limits(): Limits {
    return this.#request.incoming.settings.limits;
  }

  get #store(): KeptUploads {
    return KeptUploads.for(this.#request.incoming.settings.keptUploads);
  }
}

/** Whose files the visitor may claim. The session's record may have given way to other strangers' by now. */
export function ownerOf({ request }: Scope): string | undefined {
  return request.session.storedId ?? request.session.sentId;
}
