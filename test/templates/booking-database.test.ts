import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openSqlite } from 'klein-ts/sqlite';
import { expect, onTestFinished, test } from 'vitest';
import { createSite } from '../../templates/booking/app.js';
import { folder, ROOT, visit } from '../helpers.js';

test.each([1, 2])("version %i of the booking starter's database opens whole, and so does a sent link", async (n) => {
  const data = folder({ 'photos/a1': 'picture' });
  const db = openSqlite(join(data, 'booking.db'));
  db.exec(readFileSync(join(ROOT, `test/fixtures/booking/version-${n}.sql`), 'utf8'));
  db.close();
  const klein = createSite(data, { session: { secret: 'secret' } }, { adminPassword: 'a' });
  onTestFinished(() => klein.close());
  const visitor = await visit(klein);
  await visitor.post('/admin/login', { password: 'a' });
  expect(await visitor.text('/de/classes')).toMatch(/Raku im Hof.*89,00.*2 Plätze frei/s);
  expect(await visitor.text('/admin/bookings.csv')).toContain('Zoë,zoe@example.com,"Zoë, Kim (9)",12:30,12.5,false');
  expect(await visitor.text('/admin/subscribers.csv')).toContain('zoe@example.com,de');
  expect(await visitor.text('/admin/bookings/1/photos/a1')).toBe('picture');
  const link = readFileSync(join(ROOT, 'test/fixtures/booking/link.txt'), 'utf8').trim();
  expect(await visitor.text(link)).toContain('Diese Buchung stornieren?');
});
