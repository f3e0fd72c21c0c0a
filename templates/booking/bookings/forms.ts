import { defineForm, type FormContext, field } from 'klein-ts/forms';
import { texts } from '../texts.js';
import { comingClasses } from './queries.js';

/** The labels in the visitor's language. */
const labels = ({ service }: FormContext) => texts(service).form;

const name = field.text().isLen(1, 80);
const email = field.email();
const deposit = field.money('EUR').isBetween(0, 50_000);

export const booking = defineForm(
  'booking',
  {
    classId: field.select(async ({ service, app }) =>
      (await comingClasses(app)).map(({ id, title, starts }) => ({
        value: id,
        label: `${title[texts(service).lang]}, ${service.when(starts)}`,
      })),
    ),
    name,
    email,
    guests: field
      .rows({ name, age: field.integer().isBetween(6, 120).optional() })
      .rowLabel((context) => labels(context).guest)
      .isCount(1, 6),
    arrival: field
      .time()
      .hint((context) => labels(context).arrivalHint)
      .isBetween('09:00', '20:00'),
    deposit: deposit.hint((context) => labels(context).depositHint),
    photos: field
      .files()
      .hint((context) => labels(context).photosHint)
      .isType('image/*')
      .isMaxSize(5 * 1024 * 1024)
      .isCount(1, 3)
      .optional(),
  },
  { labels },
);

export const change = defineForm('change', { name: name.label('Name'), email, deposit }, { labels });
