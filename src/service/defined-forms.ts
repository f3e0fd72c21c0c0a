// With `form-route.ts`, all that the core knows of `klein-ts/forms`, which it never imports.

import type { ServerResponse } from 'node:http';
import type { Next } from '../http/server/feature.js';
import type { MaybePromise } from '../support/async.js';
import { ValidationError } from '../validation/error.js';
import type { KeptForm } from './failed-form/kept-form.js';

/** The defined forms of one request. */
export interface DefinedForms {
  /** The form that was posted. A handler that reads it puts another object here. */
  readonly sent: SentForm | undefined;
  readonly isSentFromLayout: boolean;
  /** The mark of the owner that it was shown to. */
  readonly sentOwner: string | undefined;
  /** No route took the request. This gives whether it has answered in place of a 404 or a 405. */
  answerUnmatched(): boolean;
  /** The routes are over. `wasStopped` asks whether one of them kept the request from a later one. */
  beforeSave(wasStopped: () => Promise<boolean>): MaybePromise<void>;
  /** The answer is about to be sent, or else has been sent in another way. */
  beforeSend(): MaybePromise<Next>;
}

export interface SentForm {
  /** What the next page needs in order to show it again. */
  keep(failure: ValidationError): KeptForm;
  /** Keeps its files if it failed, and otherwise lets go of those that were kept. */
  settle?(outcome: 'failed' | 'done'): Promise<void> | undefined;
  /** The form with its errors, for when it has no page to go back to. */
  alone?(): { title: string; html: string };
}

/** A button such as "Add a row" was pressed. The form goes back as if it had failed, but no hook is asked. */
export class RowsChanged extends ValidationError {}

/** Importing `klein-ts/forms` fills this in. */
export const formsEntry: { beforeRoutes?(service: object, res: ServerResponse): MaybePromise<Next> } = {};
