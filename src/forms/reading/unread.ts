import { randomUUID } from 'node:crypto';
import { Upload } from '../../http/request/body/upload.js';
import { innerName } from '../../http/request/fields.js';
import type { Incoming } from '../../http/request/incoming.js';
import type { SentForm } from '../../service/defined-forms.js';
import { keepForm, withinBudget } from '../../service/failed-form/kept-form.js';
import type { RequestParts } from '../../service/state.js';
import { ValidationError } from '../../validation/error.js';
import { secretKeys } from '../definition.js';
import { detailsOf, sentDetails, sentId, sentOwner } from './hidden-fields.js';

const LONGEST_NAME = 200;

/**
 * A form that no handler has read yet, which a guard may fail. Only its page knows which definition is meant, so the text
 * is kept as it was sent. No file has passed any rule, so none is kept.
 */
export function unreadForm(name: string, incoming: Incoming): SentForm | undefined {
  const secrets = secretKeys.get(name);
  if (!secrets) return undefined;
  // The name of a field that is too large is stored in its place, so it must be short itself.
  const isLeftOut = (key: string): boolean =>
    key.length > LONGEST_NAME || secrets.has(key) || key === '_add' || key === '_remove';
  return {
    keep: (failure) => ({
      ...keepForm(incoming.post, failure, isLeftOut),
      dropped: Object.entries(incoming.body?.files?.values ?? {}).flatMap(([key, it]) => fileFieldsIn(key, it)),
      defined: sentDetails(name, incoming),
    }),
  };
}

/** For a form that a guard has turned away, as when a login has expired. Its page shows it again. */
export function keepUnsaved(sent: SentForm, { incoming, form, navigation }: RequestParts): void {
  const page = navigation.page ?? navigation.referrer;
  if (page === undefined) return;
  const kept = withinBudget(sent.keep(new ValidationError({})));
  const id = sentId(incoming) ?? randomUUID();
  form.waiting.add({ ...kept, unsaved: true, id, owner: sentOwner(incoming) }, page);
}

/** The form has been dealt with, so its copy waits no longer. With no ID to go by, that is any for the same action. */
export function forgetUnsaved(name: string, { form, incoming }: RequestParts): void {
  const id = sentId(incoming);
  for (const it of form.waiting.unsaved()) {
    const isCopy = id && it.id ? it.id === id : it.action === incoming.path;
    if (isCopy && detailsOf(it)?.name === name) form.waiting.remove(it);
  }
}

function fileFieldsIn(name: string, value: unknown): string[] {
  if (value instanceof Upload) return [name.slice(0, LONGEST_NAME)];
  return Object.entries(value as object).flatMap(([key, it]) => fileFieldsIn(innerName(name, key), it));
}
