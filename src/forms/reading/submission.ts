import { type Fields, splitName } from '../../http/request/fields.js';
import { HttpError } from '../../http/response/errors.js';
import type { SentForm } from '../../service/defined-forms.js';
import { type KeptForm, MAX_STORED_CHARACTERS } from '../../service/failed-form/kept-form.js';
import { isThenable } from '../../support/async.js';
import { merged } from '../../support/objects.js';
import type { ValidationError } from '../../validation/error.js';
import { itemErrorsOf } from '../../validation/failures.js';
import { checkSize } from '../../validation/size.js';
import type { Definition } from '../definition.js';
import { collectInputs, eachField, storable } from '../inputs.js';
import type { Scope } from '../scope.js';
import { Snapshot } from '../snapshot.js';
import type { Inputs } from '../spec.js';
import { isTicket } from '../uploads/kept-uploads.js';
import { SentUploads } from '../uploads/sent-uploads.js';
import { sentDetails } from './hidden-fields.js';
import { SavedFields } from './saved-fields.js';
import { Source } from './sent.js';

/** What one request sent for a form that a handler reads. */
export class Submission implements SentForm {
  readonly uploads: SentUploads;
  readonly snapshot: Snapshot;
  /** Only for a record that is edited. */
  readonly savedFields: SavedFields | undefined;
  inputs: Inputs = {};
  /** The row or list that an Add or Remove button changed, or the field whose choices were searched. */
  changedRow: string | undefined;
  /** For each list, where on the page the rows are that were not left blank. */
  readonly places = new Map<string, number[]>();
  /** Whether it is refused, because it was shown to someone other than the session's owner. */
  isOtherOwners = false;
  #isSettled = false;

  constructor(
    readonly definition: Definition,
    readonly scope: Scope,
    readonly alone?: SentForm['alone'],
  ) {
    this.uploads = new SentUploads(scope);
    this.savedFields = scope.context.stored && new SavedFields(scope);
    const { post, settings } = scope.request.incoming;
    this.snapshot = new Snapshot(post.values._shown, settings.limits.values);
  }

  collect(texts: Fields): void {
    const { incoming } = this.scope.request;
    const { limits } = incoming.settings;
    if (incoming.sentJson) checkSize(texts.values, limits);
    const source = new Source(this.scope, texts, limits.fields, this.uploads);
    this.inputs = collectInputs(this.definition.fields, source);
    this.changedRow = source.changedRow;
    if (source.rowsLeft < 0)
      throw new HttpError(413, `The form has more than the limit of ${limits.fields} rows (limits.fields).`);
  }

  tickets(): string[] {
    const lists: string[][] = [];
    eachField(this.definition.fields, this.inputs, ({ kind, key }, inputs) => {
      if (kind.hasFiles) lists.push(((inputs[key] ?? []) as string[]).filter(isTicket));
    });
    return lists.flat();
  }

  /** A handler counts only the rows that it was given. After a blank first row, its `a[0][b]` is the page's `a[1][b]`. */
  shownName(name: string): string {
    return splitName(name).reduce((list, key) => `${list}[${this.places.get(list)?.[Number(key)] ?? key}]`);
  }

  /** The form as it came, with its errors, to be shown again. `most` bounds the characters of its inputs. */
  asTyped(failure: ValidationError | undefined, most = Infinity): KeptForm {
    const isOwn = failure && itemErrorsOf(failure) !== undefined;
    const errors = Object.entries(failure?.errors ?? {}).map(([name, it]) => [isOwn ? name : this.shownName(name), it]);
    const _shown = `${this.snapshot}`;
    const { values, dropped } = storable(this.definition.fields, this.inputs, most - Math.min(_shown.length, 50_000));
    const defined = merged(sentDetails(this.definition.name, this.scope.request.incoming), { focus: this.changedRow });
    // Once the visitor has been told, the form is theirs to send.
    if (this.isOtherOwners) Object.assign(defined, { owner: undefined });
    return { values: merged(values, { _shown }), dropped, lists: {}, errors: Object.fromEntries(errors), defined };
  }

  keep(failure: ValidationError): KeptForm {
    // Some room is left for the errors.
    return this.asTyped(failure, 0.8 * MAX_STORED_CHARACTERS);
  }

  settle(outcome: 'failed' | 'done'): Promise<void> | undefined {
    if (this.#isSettled) return;
    if (outcome === 'failed') return this.uploads.keepOnly(this.tickets(), true);
    const noting = this.savedFields?.remember();
    return isThenable(noting) ? Promise.resolve(noting).then(() => this.uploads.finish()) : this.uploads.finish();
  }

  /** For a form that is shown again in this response. That starts no session. */
  keepFilesForPage(): Promise<void> | undefined {
    this.#isSettled = true;
    return this.uploads.keepOnly(this.tickets(), false);
  }
}
