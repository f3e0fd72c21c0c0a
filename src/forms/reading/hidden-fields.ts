// What a form's own hidden fields say, in the request that sends it.

import type { Incoming } from '../../http/request/incoming.js';
import type { KeptForm } from '../../service/failed-form/kept-form.js';
import { toText } from '../../support/text.js';
import { secretKeys } from '../definition.js';

/** What is stored with a failed form, beside its inputs and errors. */
export interface Details {
  readonly name: string;
  /** Which of the page's forms of that name it is. */
  readonly copy?: string;
  readonly isInLayout?: boolean;
  /** The locale in which its numbers were shown and typed. */
  readonly locale?: string;
  /** The mark of the owner that it was shown to. */
  readonly owner?: string;
  /** What it is known by if it has to wait for a login. */
  readonly id?: string;
  /** The row or the list that a button changed. */
  readonly focus?: string;
  /** Only in a record of session format 2: file fields that passed a limit, and have no message yet. */
  readonly refused?: Record<string, 'fileSize' | 'files'>;
}

export const detailsOf = (form: KeptForm | undefined): Details | undefined => form?.defined as Details | undefined;

/** The name of the defined form that was posted, if one was. A hand-written form may have a `_form` of its own. */
export function sentFormName({ post }: Incoming): string | undefined {
  const { _form: name, _page: page } = post.values;
  return typeof name === 'string' && (typeof page === 'string' || secretKeys.get(name)) ? name : undefined;
}

const shortText = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value.slice(0, 60) : undefined;

/** A form that was shown to a stranger has none. */
export const sentOwner = ({ post }: Incoming): string | undefined => shortText(post.values._owner);

/** That of its first showing, which a form that has waited carries on. */
export const sentId = ({ post }: Incoming): string | undefined => shortText(post.values._waiting ?? post.values._once);

export function sentDetails(name: string, incoming: Incoming): Details {
  const { _page: page, _copy: copy, _layout: layout, _locale: locale } = incoming.post.values;
  return {
    name,
    copy: typeof page === 'string' ? toText(copy).slice(0, 60) : undefined,
    isInLayout: layout !== undefined || undefined,
    locale: typeof locale === 'string' ? locale.slice(0, 60) : undefined,
    owner: sentOwner(incoming),
    id: sentId(incoming),
  };
}
