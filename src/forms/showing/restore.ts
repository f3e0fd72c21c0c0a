import { Fields } from '../../http/request/fields.js';
import { problemWith, type Refusal } from '../../service/failed-form/refused-files.js';
import type { WaitingForm } from '../../service/failed-form/waiting-forms.js';
import { type Dictionary, dictionary, ownValue } from '../../support/objects.js';
import { WHOLE_FORM } from '../../validation/error.js';
import type { Problem } from '../../validation/messages.js';
import { collectInputs, eachField } from '../inputs.js';
import type { Field } from '../kinds/kind.js';
import { sizeOfRow } from '../kinds/rows.js';
import { type Details, detailsOf } from '../reading/hidden-fields.js';
import { Source } from '../reading/sent.js';
import type { Scope } from '../scope.js';
import { Snapshot } from '../snapshot.js';
import { countRange, type Inputs, SPARE_ROWS } from '../spec.js';
import { isTicket, KeptUploads, mostKept } from '../uploads/kept-uploads.js';
import { ownerOf } from '../uploads/sent-uploads.js';

/** A form that has come back. */
export interface Restored extends Pick<Details, 'focus' | 'locale' | 'owner' | 'id'> {
  readonly inputs: Inputs;
  readonly errors: Dictionary<string[]>;
  readonly snapshot: Snapshot;
  /** The names of the fields whose text was not kept. */
  readonly dropped: ReadonlySet<string>;
}

/** The inputs and the errors of a failed form. Whatever could not be kept has an error that says so. */
export function restore(fields: readonly Field[], kept: WaitingForm, initial: Inputs, scope: Scope): Restored {
  const { incoming, form } = scope.request;
  const { limits, keptUploads } = incoming.settings;
  const errors = Object.assign(dictionary<string[]>(), kept.errors);
  if (kept.unsaved) errors[WHOLE_FORM] = [scope.say('', 'formUnsaved')];
  const dropped = new Set(kept.dropped);
  const { refused, focus, locale, owner, id } = detailsOf(kept) ?? {};
  const isThere = (ticket: string): boolean =>
    form.hasFailed || KeptUploads.for(keptUploads).claim(ownerOf(scope), ticket) !== undefined;
  // The inputs and choices that may still be shown in rows that the visitor added, and the files.
  let room = limits.values;
  let filesLeft = mostKept(limits);

  // The definition may have changed since the form was stored, so it is collected as if it had just been sent.
  const texts = new Fields(Object.assign(dictionary(), kept.values), new Map(Object.entries(kept.lists)));
  const inputs = collectInputs(fields, new Source(scope, texts, 2 * limits.fields));
  eachField(fields, inputs, (field, row, name) => {
    const { key, kind } = field;
    const add = (...problem: Problem): void => {
      errors[name] = [...(errors[name] ?? []), scope.say(field.label, ...problem)];
    };
    const refusal = ownValue(refused, name) as Refusal | undefined;
    if (refusal) add(...problemWith(refusal, limits, field.rules.maxsize?.[0]));
    if (kind.hasFiles) {
      const sent = (row[key] ?? []) as string[];
      row[key] = sent.filter((it) => !isTicket(it) || (filesLeft-- > 0 && isThere(it)));
      if (row[key].length < sent.length || dropped.has(name)) add('formFileLost');
    } else if ((dropped.has(name) && !kind.isSecret) || (row[key] === null && !errors[name])) add('formTextLost');
    else if (field.fields && row[key]) {
      const rows = row[key] as Inputs[];
      const own = (new Fields(initial).get(name) as Inputs[] | undefined)?.length ?? 0;
      const size = sizeOfRow(field, scope);
      const most = Math.min(countRange(field)[1] + SPARE_ROWS, own + Math.floor(room / size));
      if (rows.splice(Math.max(most, own)).length > 0) add('formRowsLost', rows.length);
      room -= size * Math.max(0, rows.length - own);
    }
  });
  return {
    inputs,
    errors,
    dropped,
    focus,
    locale,
    owner,
    id: kept.id ?? id,
    snapshot: new Snapshot(kept.values._shown, limits.values),
  };
}
