// Compiled, never run. Each @ts-expect-error fails the build if the line after it compiles.
import { Klein, type Upload } from 'klein-ts';
import { defineForm, type FormValues, field } from 'klein-ts/forms';
import { expectTypeOf } from 'vitest';

const booking = defineForm('booking', {
  name: field.text().label('Your name').isLen(1, 80),
  email: field.email().check(async (email, { app }) => (app.db.user(email) ? 'You have booked already.' : undefined)),
  course: field.select(({ app }) => [app.db.user('1').name]),
  room: field
    .select([
      { value: 1, label: 'One' },
      { value: 2, label: 'Two' },
    ])
    .optional(),
  size: field.radios(['s', 'm']),
  tags: field.checkboxes(['a', 'b']).isCount(0, 2).optional(),
  starts: field.dateTime({ timeZone: 'Europe/Berlin' }),
  at: field.time().isBetween('09:00', '17:00'),
  deposit: field.number().isBetween(0, 500).optional(),
  seats: field.integer().optional().isMultipleOf(2),
  vat: field
    .text()
    .when(({ size }) => size === 'm')
    .isLen(5),
  guests: field.rows({ name: field.text(), age: field.integer().optional() }).isCount(1, 6),
  scan: field.file().optional().isType('.pdf'),
  photos: field.files().isType('image/*').isMaxSize(5_000_000).optional(),
  terms: field.checkbox().isTicked(),
}).check(({ guests }) => (guests.length > 2 ? { guests: 'Too many.' } : undefined));

expectTypeOf<FormValues<typeof booking>>().toEqualTypeOf<{
  name: string;
  email: string;
  course: string;
  room: 1 | 2 | undefined;
  size: 's' | 'm';
  tags: ('a' | 'b')[];
  starts: Date;
  at: string;
  deposit: number | undefined;
  seats: number | undefined;
  vat: string | undefined;
  guests: { name: string; age: number | undefined }[];
  scan: Upload | undefined;
  photos: Upload[];
  terms: boolean;
}>();

new Klein().post(async (_request, _response, service) => {
  const form = booking.show(service, await booking.read(service));
  booking.show(service, { deposit: null, guests: [{ name: 'Ada' }] });
  expectTypeOf([form.field('name'), form.fields.email.id]).toEqualTypeOf<string[]>();
  // @ts-expect-error: there is no such field
  form.field('nmae');
  // @ts-expect-error: there is no such field
  booking.show(service, { depot: 20 });
  // @ts-expect-error: nor in a row
  booking.show(service, { guests: [{ nmae: 'Ada' }] });
  // @ts-expect-error: it is no listed choice
  booking.show(service, { size: 'xl' });
});

// @ts-expect-error: text has no size
field.text().isMaxSize(1);

const stay = defineForm('stay', {
  day: field.date().isBetween(() => new Date(), Infinity),
  beds: field.integer().isBetween(1, () => 3),
  guests: field.rows({ name: field.text() }).isCount(1, 2).optional().rowLabel('Guest'),
});
expectTypeOf<FormValues<typeof stay>>().toEqualTypeOf<{ day: Date; beds: number; guests: { name: string }[] }>();
// @ts-expect-error only rows have a label for each
field.checkboxes(['a']).rowLabel('A');

const product = defineForm('product', {
  id: field.hidden(),
  name: field.text().locked(({ app }) => app.has('guest')),
  price: field.money('EUR').isBetween(0, 500),
  weight: field.decimal({ places: 2 }).optional(),
  day: field.date().asText().optional(),
  code: field.textarea().isLen(1, 9).untrimmed(),
  live: field.checkbox(),
  status: field.select([{ label: 'Group', choices: ['a', { value: 'b', label: 'B', disabled: true }] }]),
  photo: field.file().optional(),
  action: field.buttons(['save', 'preview']),
  trap: field.honeypot(),
});
type Row = {
  id: number;
  name: string;
  price: bigint;
  weight: string | null;
  day: Date;
  live: 0 | 1;
  status: string;
  photo: { name: string; key: number } | null;
  other: string;
};
declare const row: Row;

new Klein().form('/products/[i:id]/edit', product, {
  load: async ({ request }) => (request.id.startsWith('1') ? row : undefined),
  show: (form, { stored }) => form.field('name') + stored.other,
  save(values, { changes, stored, service, again }) {
    product.show(service, stored);
    expectTypeOf(values).toEqualTypeOf<{
      id: string;
      name: string;
      price: number;
      weight: string | undefined;
      day: string | undefined;
      code: string;
      live: boolean;
      status: 'a' | 'b';
      photo: Upload | { name: string; key: number } | undefined;
      action: 'save' | 'preview';
    }>();
    expectTypeOf(changes.price).toEqualTypeOf<number | undefined>();
    return again();
  },
});

new Klein().form('/products/new', product, {
  initial: { live: true },
  // @ts-expect-error: nothing is loaded
  show: (_form, { stored }) => stored,
  async save({ photo }, { service }) {
    expectTypeOf(photo).toEqualTypeOf<Upload | undefined>();
    expectTypeOf((await product.read(service, row)).live).toEqualTypeOf<boolean>();
    expectTypeOf((await product.query(service)).values.price).toEqualTypeOf<number | undefined>();
    // @ts-expect-error: a price is no object
    await product.read(service, { price: {} });
  },
});

new Klein().form('/notes/[i:id]/reply', defineForm('reply', { text: field.text() }), {
  load: () => ({ id: 1 }),
  show: (_form, { stored }) => stored.id,
  save: ({ text }, { stored, retry }) => (text.length > stored.id ? retry() : undefined),
});

const talk = defineForm('talk', {
  title: field.text(),
  room: field.select(async () => [{ value: 1, label: 'One' }]),
  speakers: field.rows({ name: field.text() }),
  action: field.buttons(['send', { value: 'draft', partial: true }]).label('What to do'),
});

new Klein().form('/talks/[i:id]', talk, {
  load: () => ({ title: 'Old', room: null }),
  show: (form) => form.field('title'),
  async save(values, { service }) {
    expectTypeOf(values.title).toEqualTypeOf<string | undefined>();
    expectTypeOf(values.speakers[0].name).toEqualTypeOf<string | undefined>();
    if (values.action === 'send') expectTypeOf([values.title, values.speakers[0].name]).toEqualTypeOf<string[]>();
    const { values: parsed, errors } = await talk.parse({}, service);
    if (!errors) expectTypeOf(parsed.room).toEqualTypeOf<1 | undefined>();
  },
});
