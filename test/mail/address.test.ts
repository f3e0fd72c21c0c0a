import { normalizeAddress, spellingsOf } from 'klein-ts/mail';
import { expect, test } from 'vitest';

test.each(['Åse@BLÅBÆR.example', 'åse@XN--blbr-roah.example', 'a\u030ase@bla\u030abær.ｅxample'])(
  '%s has one spelling',
  (address) => {
    expect(normalizeAddress(address)).toBe('åse@blåbær.example');
    expect(spellingsOf(address)).toContain('åse@xn--blbr-roah.example');
  },
);

test.each(['ada', 'ada@', 'ada@xn--a.example', '"a@b"@example.com'])('%s stays as it is', (address) => {
  expect(normalizeAddress(address)).toBe(address);
});
