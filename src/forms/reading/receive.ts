import { Halt } from '../../http/response/errors.js';
import type { RequestParts, ServiceState } from '../../service/state.js';
import { findLocale } from '../../validation/locale.js';
import { labelFor } from '../../validation/messages.js';
import type { Definition } from '../definition.js';
import { RequestForms } from '../request-forms.js';
import type { Scope } from '../scope.js';
import { BoundForm } from '../showing/bound-form.js';
import { sentFormName } from './hidden-fields.js';
import { isOtherOwners } from './owner.js';
import { Submission } from './submission.js';

/** Several forms may post to one URL. A post that names none is for the first route that reads it. */
export function skipIfOtherForm({ name }: Definition, state: ServiceState): void {
  const { incoming } = state.parts as RequestParts;
  const { reader } = RequestForms.of(state);
  const earlier = incoming.isSafe || reader?.route === state.route ? undefined : reader?.definition.name;
  if ((sentFormName(incoming) ?? earlier ?? name) === name) return;
  state.settings.hint(`${name}.read() was given another form, so its route was skipped.`);
  throw new Halt('skipThis');
}

/** Takes what the request sent as this form's. From now on a failure of the request is the form's. */
export function receive(definition: Definition, scope: Scope): Submission {
  const { state, request } = scope;
  const { incoming, form } = request;
  // Numbers are read as they were shown, even if the visitor has changed language since.
  const shownIn = incoming.post.values._locale;
  if (typeof shownIn === 'string' && shownIn !== (state.locale?.tag ?? '')) scope.numbers = findLocale(shownIn);
  const submission = new Submission(definition, scope, () => ({
    title: labelFor(definition.name),
    html: `${new BoundForm(definition, scope.withoutRecord(), {}, { method: incoming.method }, form.kept())}`,
  }));
  const forms = RequestForms.of(state);
  forms.sent = submission;
  submission.isOtherOwners = isOtherOwners(request);
  form.admit();
  forms.reader ??= { definition, route: state.route };
  submission.collect(incoming.isSafe ? incoming.query : incoming.post);
  return submission;
}
