import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { DATABASES, generated, klein, opened } from './generated.js';

const SHOP = [
  'accounts',
  'resource tag name:text broader:ref:tag:optional --csv',
  'resource item name:text:unique notes:textarea:optional price:money:optional weight:number:optional stock:integer:default=3 day:date:optional starts:dateTime:optional live:checkbox tags:refs:tag:optional manual:file:optional --csv --write owner,admin',
  'resource review score:integer --parent item --unique item,owner --read users --write owner --csv',
  'field item level:select:intro,deep_dive:default=intro rate:decimal:3:default=1.230',
];
const TABLES = ['tags', 'items', 'reviews'];

async function shop(cwd, settings = {}) {
  const site = await opened(cwd, { TIME_ZONE: 'Europe/Berlin', ...settings });
  const admin = await site.logIn({ admin: true, name: 'Root' });
  const send = async (table, content) =>
    (await admin.open(`/${table}/import`)).submit({ file: new File([content], 'mine.csv') });
  const add = async (table, content) => expect((await send(table, content)).errors).toEqual({});
  const exported = async (table, query = '') =>
    Buffer.from((await admin.open(`/${table}/export.csv${query}`)).bytes).toString();
  const rows = (table) => site.database.selectFrom(table).selectAll().orderBy('id').execute();
  const faults = async (table, content) => (await send(table, content)).errors._form;
  return { ...site, admin, send, add, exported, rows, faults };
}

async function importsItsExport({ add, send, exported, rows, logIn, admin, faults, errors, ...site }) {
  const ada = await logIn({ name: 'Ada' });
  await add('tags', 'id,name,broader\n2,Java,Isles\n4,Java,\n5,"a, b",Java (#4)\n7,Isles,\n8,a,\n9,b,');
  await add(
    'items',
    [
      'name,notes,price,weight,starts,live,tags,level,added by',
      `=1+1,"  one\n""two""",1234.5,-1.234,2026-10-25 02:30+01:00,yes,"""a, b"", Java (#4)",deep dive,Ada`,
      `''=x,-5,0.05,,2026-10-25 02:30+02:00,no,"a, b",intro,`,
    ].join('\n'),
  );
  await add('reviews', 'item,score\n=1+1,4');
  expect(await rows('tags')).toMatchObject([7, null, 4, null, null, null].map((broader) => ({ broader })));
  expect(await rows('items')).toMatchObject([
    { name: '=1+1', notes: '  one\n"two"', price: 123450, weight: -1.234, starts: new Date('2026-10-25T01:30Z') },
    { name: "'=x", notes: '-5', price: 5, starts: new Date('2026-10-25T00:30Z'), stock: 3, rate: '1.230' },
  ]);
  expect((await rows('items')).map((it) => it.owner_id)).toEqual([ada.id, admin.id]);

  const all = () => Promise.all(TABLES.map((it) => exported(it)));
  const before = await all();
  expect(before[1]).toMatch(/^\ufeffName,Notes,Price,/);
  expect(before[1]).toContain(
    `\r\n'=1+1,"  one\n""two""",1234.50,-1.234,3,,2026-10-25 02:30+01:00,Yes,"""a, b"", Java (#4)",,Deep dive,1.230,Ada,1,`,
  );
  for (const table of ['items', 'tags']) await site.database.deleteFrom(table).execute();
  for (const [at, table] of TABLES.entries()) await add(table, before[at]);
  expect(await all()).toEqual(before);

  // In a table that has records, the rows get new IDs and refer to each other.
  expect((await send('tags', before[0])).text).toContain('6 tags were imported. These columns were left out: ID.');
  expect((await rows('tags')).slice(6).map((it) => it.broader)).toEqual([13, null, 11, null, null, null]);
  expect((await (await admin.open('/tags/new')).submit({ name: 'Next' })).url).toBe('/tags/16');
  expect(await faults('reviews', 'item,score\n=1+1,5')).toContain('Row 2, column Item ("=1+1"): This review is');

  // More rows than one query gives, with ties and blanks across its ends.
  const many = Array.from({ length: 600 }, (_, at) => ({ name: `Box ${at}`, stock: at % 3, at }));
  await add('items', `name,stock,price\n${many.map((it) => `${it.name},${it.stock},${it.at % 2 || ''}`).join('\n')}`);
  const names = async (query) => (await exported('items', `?q=box&${query}`)).match(/^Box \d+/gm);
  const by = (key) => many.toSorted((a, b) => key(a) - key(b)).map((it) => it.name);
  expect(await names('sort=-stock&page=2')).toEqual(by((it) => it.stock).reverse());
  expect(await names('sort=price')).toEqual(by((it) => -(it.at % 2)));
  for (const sort of ['created', 'displayName']) expect(await names(`sort=${sort}`)).toEqual(by(() => 0));
  expect(await names('level=deep_dive')).toBe(null);
  expect((await admin.open('/items?q=box&page=2')).html).toContain('href="/items/export.csv?q=box"');
  expect(errors).toEqual([]);
}

async function readsSavedFiles({ add, rows, database }) {
  const clean = 'name,price,weight,day,starts,live\nCafé €,1234.50,1.25,2026-01-31,2026-02-01 14:05,yes\n';
  const german =
    'Stock list;;\r\n\r\nLIVE; Name ;Price;Weight;Day;Starts;\r\n;;;\r\nWAHR;Café €;1.234,50 €;1,250;31.01.2026;01.02.2026 14:05:00;\r\n';
  const files = [
    clean,
    german,
    Buffer.from(german.replaceAll('€', '\x80'), 'latin1'),
    Buffer.from(`\ufeff${clean.replaceAll(',', '\t')}`, 'utf16le'),
    Buffer.from(clean, 'utf16le').swap16(),
    'sep=,\rname,price,weight,day,starts,live\rCafé €,"€1,234.50",1.250,1/31/2026,"Feb 1, 2026 2:05 PM",x',
  ];
  for (const file of files) {
    await add('items', file);
    const starts = new Date('2026-02-01T13:05Z');
    expect(await rows('items')).toMatchObject([
      { name: 'Café €', price: 123450, weight: 1.25, day: '2026-01-31', starts, live: true, level: 'intro' },
    ]);
    await database.deleteFrom('items').execute();
  }
  await add('items', 'name;day;stock\nA;03/04/2026;1.000\nB;13/04/2026;2');
  expect(await rows('items')).toMatchObject([{ day: '2026-04-03', stock: 1000 }, { day: '2026-04-13' }]);
}

async function namesFaults({ add, send, rows, faults }) {
  await add('tags', 'name\nJava\nJava');
  await add('items', 'name\nOld, but good');
  const cases = [
    ['name,day\nA,\n\nB,03/04/2026', 'Row 4, column Day ("03/04/2026"): It is unclear which is the day'],
    ['name,day\nA,31.01.26', 'The century is unclear'],
    ['name\tweight\nA\t1,234', 'thousands or decimals'],
    ['name,starts\nA,2026-10-25 02:30', 'as in 2026-10-25 02:30+02:00'],
    ['name,price\nA,-1\n,1', /Row 2, column Price \("-1"\).*Row 3, column Name/],
    ['name,live\nA,perhaps', 'Row 2, column Live'],
    ['name,level\nA,expert', 'Intro, Deep dive'],
    ['name,tags\nA,java', 'as in "Java (#1)"'],
    ['name,tags\nA,"Java (#1), Perl"', '("Perl"): No record has that name.'],
    ['name\nA\nA\n"Old, but good"', /Row 3.*Row 2 has the same.*Row 4.*there already/],
    ['name,colour,NAME\nA,red,B', /"colour" is unknown.*"Name" is there twice/],
    ['price\n1', 'The column "Name" is missing.'],
    ['name,price\nA,1,50', 'Row 2, column 3 ("50")'],
    ['name,notes\nA,"open\nB,b', 'Row 2: A cell starts with a quotation mark'],
    [`name,notes\nA,a\nB${','.repeat(2e6)}`, 'Row 3: It has more than a million characters'],
    ['name,price\nA,1.50\nB,2\nTotal:,3.50', 'Row 4: This is a row of totals.'],
    ['name\n4.00638E+12', 'has rounded this'],
    [Buffer.concat([Buffer.from('name\nZoë\n'), Buffer.from('René', 'latin1')]), 'cannot be read'],
    [Buffer.from('name\nM\x81ller', 'latin1'), 'cannot be read'],
    ['name\nA\0B', 'cannot be read'],
    ['A,1', 'needs a row of headings'],
    ['name\n', 'no rows'],
    ['PK\x03\x04\x14\0\0\0\0\0\0\0', 'no CSV file'],
    [`name,stock\n${'A,x\n'.repeat(99)}`, /Row 21,[^R]*more faults/],
    [`name\n${'A\n'.repeat(100_001)}`, 'more than 100,000 rows'],
  ];
  for (const [file, message] of cases) expect(await faults('items', file)).toMatch(message);
  expect(await faults('tags', 'name,broader\nA,B\nB,A')).toContain('inside itself');
  expect(await faults('reviews', 'item,score\n,1')).toContain('Row 2, column Item');
  expect([await rows('items'), await rows('tags')].map((it) => it.length)).toEqual([1, 2]);
  expect((await send('items', 'name,manual\nA,a.pdf')).text).toContain('These columns were left out: Manual.');
  await add('items', 'name,price\nShell,2\nTotal,3');
  expect((await send('items', 'name\nA')).errors.file).toBe(
    'Nothing was imported. Correct the file, and choose it again.',
  );
}

async function keepsToAccess({ add, faults, exported, load }) {
  await add('tags', 'name\nJava\nJava\nSecret');
  await add('tags', 'name,broader\nInner,Secret');
  (await load('tags/access.ts')).access.visible = (query) => query.where('id', 'not in', [2, 3]);
  expect(await faults('items', 'name,tags\nA,Secret\nB,Java (#2)')).toMatch(/Row 2.*No record.*Row 3.*No record/);
  await add('items', 'name,tags\nA,Java');
  const file = await exported('tags');
  expect(file).toMatch(/\nInner,One that you may not see,4,.*\r\nJava,,1,.*\r\n$/);
  expect(await faults('tags', file)).toContain('Row 2, column Broader');
}

async function breaksOffFailedExport({ add, admin, database, errors }) {
  await add('items', `name\n${Array.from({ length: 300 }, (_, at) => `Box ${at}`).join('\n')}`);
  // The oldest record comes last, and this is too large to read.
  await sql`update items set stock = 9007199254740999 where id = 1`.execute(database);
  await expect(admin.open('/items/export.csv')).rejects.toThrow();
  expect(errors).toEqual([expect.stringContaining('too large')]);
}

test('spreadsheets are exported and imported, and a file with a fault adds nothing', { timeout: 180_000 }, async () => {
  const cwd = await generated(SHOP);
  await klein(cwd, 'check');
  for (const settingsOf of Object.values(DATABASES)) await importsItsExport(await shop(cwd, await settingsOf()));
  await readsSavedFiles(await shop(cwd));
  await namesFaults(await shop(cwd));
  await breaksOffFailedExport(await shop(cwd));
  await keepsToAccess(await shop(cwd));
});
