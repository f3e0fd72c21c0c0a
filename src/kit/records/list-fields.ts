import { field } from 'klein-ts/forms';

/** The fields that the form of every list has: its search, its order and its page. */
export const listFields = {
  q: field.text().isLen(1, 200).attributes({ type: 'search' }).optional(),
  sort: field.hidden().isLen(1, 100).optional(),
  page: field.integer().optional(),
};
