import type { KeptForm } from '../service/failed-form/kept-form.js';
import type { Borrowed, ServiceState } from '../service/state.js';
import { type Dictionary, ownValue } from '../support/objects.js';
import { fileSize } from '../validation/arguments.js';
import { messageFor, type Problem } from '../validation/messages.js';
import { type Draft, GIVEN, momentKey } from './draft.js';
import { KeptUploads } from './kept-uploads.js';
import { isFileField, type NamedSpec, nameIn, resolve } from './spec.js';
import type { FormContext } from './types.js';

/** The draft and the errors of a failed form. Whatever could not be kept has an error that says so. */
export function restore(
  fields: readonly NamedSpec[],
  kept: KeptForm,
  state: ServiceState,
  context: FormContext,
): { draft: Draft; errors: Dictionary<string[]> } {
  const { incoming, session, form } = state.borrowed as Borrowed;
  const { limits, keptUploads } = incoming.settings;
  const errors = { ...kept.errors };
  const isThere = (ticket: string): boolean =>
    form.hasFailed || KeptUploads.for(keptUploads).claim(session.id, ticket) !== undefined;

  const check = (specs: readonly NamedSpec[], stored: Draft, row: string): Draft => {
    const draft: Draft = { [GIVEN]: stored[GIVEN] };
    for (const field of specs) {
      const { key } = field;
      const name = nameIn(row, key);
      const add = (...problem: Problem): void => {
        errors[name] = [
          ...((ownValue(errors, name) as string[]) ?? []),
          messageFor(state, problem, name, resolve(field.label, context)),
        ];
      };
      const entry = ownValue(stored, key) as Draft[string];
      // The definition may have changed since the form was stored.
      const list = Array.isArray(entry) ? entry : [];
      if (field.fields)
        draft[key] = entry ? list.map((it, at) => check(field.fields ?? [], Object(it), `${name}[${at}]`)) : undefined;
      else if (!isFileField(field)) Object.assign(draft, { [key]: entry, [momentKey(key)]: stored[momentKey(key)] });
      else {
        const tickets = list.map(String).filter(isThere);
        draft[key] = tickets;
        if (tickets.length < list.length) add('formFileLost');
      }
      if (kept.dropped?.includes(name)) add('formTextLost');
      const limit = ownValue(kept.defined?.refused, name);
      const [largest = Infinity] = (field.rules.maxsize ?? []) as number[];
      if (limit === 'files') add('tooManyFiles', limits.files);
      else if (limit) add('maxSize', fileSize(Math.min(largest, limits.fileSize)));
    }
    return draft;
  };
  return { draft: check(fields, kept.values as Draft, ''), errors };
}
