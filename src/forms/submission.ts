import { Upload } from '../http/request/body/upload.js';
import { type Fields, listName, splitName } from '../http/request/fields.js';
import type { Incoming } from '../http/request/incoming.js';
import { type SentForm, sentFormName } from '../service/failed-form/defined-forms.js';
import { type KeptForm, MAX_STORED_CHARACTERS } from '../service/failed-form/kept-form.js';
import type { SessionDraft } from '../session/draft.js';
import type { Dictionary } from '../support/objects.js';
import { messageOf, toText } from '../support/text.js';
import type { ValidationError } from '../validation/error.js';
import { itemErrorsOf } from '../validation/failures.js';
import { checkSize } from '../validation/size.js';
import { collectDraft, type Draft, storable } from './draft.js';
import { KeptUploads, ticketFor } from './kept-uploads.js';
import { isFileField, type NamedSpec } from './spec.js';

/** What one request sent for a defined form. */
export class Submission implements SentForm {
  readonly draft: Draft;
  /** The row or list that an Add or Remove button changed. */
  focus: string | undefined;
  html: () => string | undefined = () => undefined;
  /** The files that this request brought or claimed, by ticket. */
  readonly #files = new Map<string, Upload>();
  /** The session's ID as the form arrived, since the handler may change it. */
  readonly #owner: string | undefined;
  readonly #places = new Map<string, number[]>();
  readonly #refused: Dictionary<'fileSize' | 'files'> = {};

  constructor(
    private readonly name: string,
    private readonly fields: readonly NamedSpec[],
    private readonly incoming: Incoming,
    private readonly session: SessionDraft,
  ) {
    this.#owner = session.storedId;
    const texts = incoming.isSafe ? incoming.query : incoming.post;
    if (incoming.sentJson) checkSize(texts.values, incoming.settings.limits);
    const { files, refused } = incoming.body ?? {};
    const ticketsFor = (sent: string, shown: string): string[] => {
      for (const [field, limit] of refused ?? []) if (listName(field) === sent) this.#refused[shown] = limit;
      const uploads = files?.list(sent).filter((file) => file instanceof Upload) ?? [];
      return uploads.map((upload) => {
        const ticket = ticketFor(upload);
        this.#files.set(ticket, upload);
        return ticket;
      });
    };
    const changed = (shown: string): void => {
      this.focus = shown;
    };
    const mostRows = incoming.settings.limits.fields;
    this.draft = collectDraft(
      fields,
      { texts, files, mostRows, marked: markedRows(texts, mostRows), ticketsFor, changed },
      texts.values,
    );
  }

  tickets(): string[] {
    return ticketsIn(this.fields, this.draft).slice(0, 10 * this.incoming.settings.limits.files);
  }

  /** Notes where on the page the rows are that were not left blank. */
  noteRows(list: string, places: number[]): void {
    this.#places.set(list, places);
  }

  /** A handler counts only the rows that it was given, and the page may have a blank one before them. */
  shownName(name: string): string {
    return splitName(name).reduce((list, key) => `${list}[${this.#places.get(list)?.[Number(key)] ?? key}]`);
  }

  /** The file for a ticket: one that came with this request, or that was kept for this visitor. */
  fileFor(ticket: string): Upload | undefined {
    const file =
      this.#files.get(ticket) ?? (this.#owner === undefined ? undefined : this.#store.claim(this.#owner, ticket));
    if (file) this.#files.set(ticket, file);
    return file;
  }

  keep(failure: ValidationError): KeptForm {
    const { _copy: copy, _layout: layout, _locale: locale } = this.incoming.post.values;
    const refused = Object.keys(this.#refused).length > 0 ? this.#refused : undefined;
    const isOwn = itemErrorsOf(failure) !== undefined;
    const errors = Object.entries(failure.errors).map(([name, all]) => [isOwn ? name : this.shownName(name), all]);
    return {
      // Some room is left for the errors.
      ...storable(this.fields, this.draft, 0.8 * MAX_STORED_CHARACTERS),
      lists: {},
      errors: refused ? {} : Object.fromEntries(errors),
      defined: {
        name: this.name,
        copy: sentFormName(this.incoming) && toText(copy).slice(0, 60),
        isInLayout: layout !== undefined || undefined,
        locale: typeof locale === 'string' ? locale.slice(0, 60) : undefined,
        focus: this.focus,
        refused,
      },
    };
  }

  settle(outcome: 'failed' | 'done'): Promise<void> | undefined {
    const { post, settings } = this.incoming;
    if (this.#files.size === 0 && post.values._kept === undefined) return undefined;
    // The form itself is safe. A file that could not be kept is asked for again.
    return this.#settleFiles(outcome).catch((error) =>
      settings.log.warnOnce(`A form's files could not be kept: ${messageOf(error)}`),
    );
  }

  async #settleFiles(outcome: 'failed' | 'done'): Promise<void> {
    // The page lists every file that was kept, so one that is no longer in the draft was dropped or replaced.
    const listed = this.incoming.post.list('_kept').map(toText);
    const wanted = new Set(outcome === 'failed' ? this.tickets() : []);
    if (this.#owner !== undefined)
      await this.#store.release(
        this.#owner,
        listed.filter((ticket) => !wanted.has(ticket)),
      );
    const files = new Map(
      [...wanted].flatMap((ticket) => [this.fileFor(ticket) ?? []].flat().map((it) => [ticket, it])),
    );
    if (files.size > 0) await this.#store.keep(this.session.keepUntil(Date.now() + this.#store.maxAge), files);
  }

  get #store(): KeptUploads {
    return KeptUploads.for(this.incoming.settings.keptUploads);
  }
}

/** A row of unticked boxes sends nothing but its marker. */
function markedRows(texts: Fields, most: number): Map<string, string[]> {
  const marked = new Map<string, string[]>();
  for (const marker of texts.list('_row').slice(0, most)) {
    const [, list = '', index = ''] = /^(.*)\[(\d+)\]$/.exec(toText(marker).slice(0, 1000)) ?? [];
    marked.set(list, [...(marked.get(list) ?? []), index]);
  }
  return marked;
}

function ticketsIn(fields: readonly NamedSpec[], draft: Draft): string[] {
  return fields.flatMap((field) => {
    const entry = draft[field.key] ?? [];
    if (field.fields) return (entry as Draft[]).flatMap((row) => ticketsIn(field.fields ?? [], row));
    return isFileField(field) ? (entry as string[]) : [];
  });
}
