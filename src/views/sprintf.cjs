// The formats of PHP's `sprintf`. Most messages have only a bare `%s`, so this is CommonJS, to be loaded on first use.

/** @type {Record<string, number>} */
const BASES = { b: 2, o: 8, u: 10, x: 16, X: 16 };

/**
 * Formats a value's text. For `%+08.2f` the format is `{ flags: '+0', width: 8, precision: '2', kind: 'f' }`.
 * @type {(given: string, format: { flags: string, width: number, precision?: string, kind: string }) => string}
 */
function sprintf(given, { flags, width, precision, kind }) {
  const marks = flags.replace(/'./gu, '');
  const padding = /'(.)/u.exec(flags)?.[1] ?? (marks.includes('0') ? '0' : ' ');
  const text =
    kind === 's'
      ? [...given].slice(0, Number(precision ?? Infinity)).join('')
      : numberText(given, kind, Number(precision ?? 6));
  const signed = marks.includes('+') && /[d-h]/i.test(kind) && text[0] !== '-' ? `+${text}` : text;
  if (marks.includes('-')) return signed.padEnd(width, padding === '0' && /[du]/.test(kind) ? ' ' : padding);
  // Zeros go between the sign and the digits.
  const sign = padding === '0' && kind !== 's' ? (/^[+-]/.exec(signed)?.[0] ?? '') : '';
  return sign + signed.slice(sign.length).padStart(width - sign.length, padding);
}

/** @type {(given: string, kind: string, precision: number) => string} */
function numberText(given, kind, precision) {
  const number = Number.parseFloat(given) || 0;
  if (!Number.isFinite(number)) return String(number);
  /** @param {string} text */
  const inCase = (text) => (/[A-Z]/.test(kind) ? text.toUpperCase() : text);
  if (/f/i.test(kind)) return number.toFixed(precision);
  if (/e/i.test(kind)) return inCase(number.toExponential(precision));
  if (/[gh]/i.test(kind)) return inCase(shortest(number, precision || 1));
  const whole = BigInt(/^-?\d+$/.test(given) ? given : Math.trunc(number));
  if (kind === 'c') return whole >= 0 && whole <= 0x10ffff ? String.fromCodePoint(Number(whole)) : '\ufffd';
  // PHP's integers have 64 bits, and these formats have no sign.
  return kind === 'd' ? String(whole) : inCase(BigInt.asUintN(64, whole).toString(BASES[kind]));
}

/**
 * With this many digits at most, and an exponent only for a number that is very large or small.
 * @type {(number: number, digits: number) => string}
 */
function shortest(number, digits) {
  const rounded = number.toExponential(digits - 1);
  const [mantissa = 0, exponent = 0] = rounded.split('e').map(Number);
  if (exponent >= -4 && exponent < digits) return String(Number(rounded));
  return rounded.replace(/^[^e]+/, Number.isInteger(mantissa) ? `${mantissa}.0` : `${mantissa}`);
}

module.exports = { sprintf };
