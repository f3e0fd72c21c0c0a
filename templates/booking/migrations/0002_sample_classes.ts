import type { Migration } from '../database.js';

const SAMPLES = [
  {
    title: { en: 'First turn at the wheel', de: 'Erste Runde an der Scheibe' },
    summary: {
      en: 'Centre the clay, pull a wall, and take home two bowls.',
      de: 'Zentrieren, hochziehen und zwei Schalen mitnehmen.',
    },
    seats: 6,
    price: 6500,
  },
  {
    title: { en: 'Mugs by hand', de: 'Becher von Hand' },
    summary: { en: 'Pinch, coil and join. Good for families.', de: 'Drücken, wülsten und ansetzen. Gut für Familien.' },
    seats: 10,
    price: 4800,
  },
  {
    title: { en: 'Glaze and colour', de: 'Glasur und Farbe' },
    summary: {
      en: 'Dip, pour and layer on pieces that we have fired.',
      de: 'Tauchen, gießen und schichten, auf vorgebrannten Stücken.',
    },
    seats: 8,
    price: 3900,
  },
  {
    title: { en: 'Raku in the yard', de: 'Raku im Hof' },
    summary: { en: 'Smoke, fire, and no two pots alike.', de: 'Rauch, Feuer und lauter Einzelstücke.' },
    seats: 4,
    price: 8900,
  },
];

/** One on each Saturday, from next week on. */
export const up: Migration = async (database) => {
  for (const [week, { title, summary, seats, price }] of SAMPLES.entries()) {
    const starts = new Date();
    starts.setUTCDate(starts.getUTCDate() + 6 - starts.getUTCDay() + 7 * (week + 1));
    starts.setUTCHours(13, 0, 0, 0);
    const row = { title: JSON.stringify(title), summary: JSON.stringify(summary), starts, seats, price };
    await database.insertInto('classes').values(row).execute();
  }
};
