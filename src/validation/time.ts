const DAY = /\d{4}-\d\d-\d\d/.source;
const CLOCK = /(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,3})?)?/.source;
const DAY_MS = 24 * 60 * 60 * 1000;

/** The values of HTML's date and time inputs, and how to make a whole date and time of each. */
const FORMATS = {
  date: [new RegExp(`^${DAY}$`), (text) => `${text}T00:00`],
  dateTime: [new RegExp(`^${DAY}[T ]${CLOCK}$`), (text) => text.replace(' ', 'T')],
  time: [new RegExp(`^${CLOCK}$`), (text) => `1970-01-01T${text}`],
  month: [/^\d{4}-\d\d$/, (text) => `${text}-01T00:00`],
  // The first week of a year is the one with 4 January in it.
  week: [/^\d{4}-W\d\d$/, (text) => `${text.slice(0, 4)}-01-04T00:00`],
} satisfies Record<string, [RegExp, (text: string) => string]>;

export type TimeFormat = keyof typeof FORMATS;

export function isTimeFormat(name: string): name is TimeFormat {
  return Object.hasOwn(FORMATS, name);
}

export const looksLike = (format: TimeFormat, text: string): boolean => FORMATS[format][0].test(text);

/** The moment at which the value begins, read as UTC. A time alone is on 1 January 1970. */
export function parseTime(format: TimeFormat, text: string): Date | undefined {
  const [pattern, complete] = FORMATS[format];
  if (!pattern.test(text)) return undefined;
  const whole = complete(text);
  const date = new Date(`${whole}Z`);
  // JavaScript reads 30 February as 2 March.
  if (date.getUTCDate() !== Number(whole.slice(8, 10))) return undefined;
  if (format !== 'week') return date;
  const monday = date.getTime() + (7 * (Number(text.slice(6)) - 1) - ((date.getUTCDay() + 6) % 7)) * DAY_MS;
  return new Date(monday + 3 * DAY_MS).getUTCFullYear() === date.getUTCFullYear() ? new Date(monday) : undefined;
}
