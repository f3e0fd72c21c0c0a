import { defineForm, type FormContext, type FormValues, field } from 'klein-ts/forms';
import type { Texts } from './texts.js';

/** A label in the visitor's language. */
const say =
  (key: keyof Texts['form']) =>
  ({ service }: FormContext): string =>
    service.t.form[key];

const name = field.text().label(say('name')).isLen(1, 80);
const email = field.email().label(say('email'));
const deposit = field
  .number()
  .label(say('deposit'))
  .isBetween(0, 500)
  .check((amount, context) => Math.round(amount * 100) / 100 !== amount && say('wholeCents')(context));

export const booking = defineForm('booking', {
  classId: field
    .select(({ app, service: { t } }) =>
      app.db.classes().map((it) => ({ value: it.id, label: `${it.title[t.lang]}, ${t.when(it.starts)}` })),
    )
    .label(say('class')),
  name,
  email,
  guests: field
    .rows({
      name: name.label(say('guestName')),
      age: field.integer().label(say('age')).isBetween(6, 120).optional(),
    })
    .label(say('guests'))
    .rowLabel(say('guest'))
    .isCount(1, 6),
  arrival: field.time().label(say('arrival')).hint(say('arrivalHint')).isBetween('09:00', '20:00'),
  deposit: deposit.hint(say('depositHint')),
  photos: field
    .files()
    .label(say('photos'))
    .hint(say('photosHint'))
    .isType('image/*')
    .isMaxSize(5 * 1024 * 1024)
    .isCount(1, 3)
    .optional(),
});
export type BookingValues = FormValues<typeof booking>;

export const newsletter = defineForm('newsletter', { email: email.label(say('newsletter')) });
export const login = defineForm('login', { password: field.password() });
export const change = defineForm('change', { name: name.label('Name'), email, deposit });
