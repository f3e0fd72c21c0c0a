// The shop's records, the same for every site.
const ADJECTIVES = 'Blue Red Green Large Small Tall Round Square Rustic Glazed Matt Striped Plain Antique Modern Light';
const THINGS = 'mug bowl plate vase jug teapot cup saucer dish jar pot tile lamp planter platter beaker';
const pick = (words, n) => words.split(' ')[n % 16];

export const PRODUCTS = 1000;
export const CATEGORIES = 20;
export const ADMINS = 256;
export const REVIEWED = 2;

export const category = (id) => ({ id, name: `Range ${id}` });

export const product = (id, categories = CATEGORIES) => ({
  id,
  name: `${pick(ADJECTIVES, id)} ${pick(THINGS, id >> 4)} ${id}${id % 10 === 0 ? ' <2nd> & "last"' : ''}`,
  price: 100 + ((id * 7919) % 20_000),
  status: id % 3 === 0 ? 'draft' : 'on_sale',
  released: new Date(Date.UTC(2020, 0, 1 + ((id * 37) % 2500))).toISOString().slice(0, 10),
  category: 1 + (id % categories),
});

/** They are all of one product. */
const review = (id) => ({ id, note: `${pick(ADJECTIVES, id)} and sturdy ${id}`, product: REVIEWED });

/** Fills the tables through a connection to SQLite. `more` gives a row's other columns. */
export function fill(connection, { products = PRODUCTS, categories = CATEGORIES, reviews } = {}, more = () => ({})) {
  const insert = (table, count, make) => {
    const row = (id) => ({ ...make(id), ...more(make(id)) });
    const columns = Object.keys(row(1));
    const paths = columns.map((it) => `value ->> '${it}'`);
    const statement = connection.prepare(`insert into ${table} (${columns}) select ${paths} from json_each(?)`);
    for (let first = 1; first <= count; first += 10_000) {
      const rows = Array.from({ length: Math.min(10_000, count + 1 - first) }, (_, at) => row(first + at));
      statement.run(JSON.stringify(rows));
    }
  };
  insert('categories', categories, category);
  insert('products', products, (id) => product(id, categories));
  if (reviews) insert('reviews', reviews, review);
}
