import { domainToASCII, domainToUnicode } from 'node:url';

function withDomain(address: string, spell: (domain: string) => string): string {
  const plain = address.toLowerCase().normalize();
  // What is no domain name stays as it is.
  return plain.replace(/(?<=@)[^@]+$/, (domain) => spell(domain) || domain);
}

/** The one spelling of an address to store and to count by: in lower case, with its domain in Unicode. */
export function normalizeAddress(address: string): string {
  return withDomain(address, domainToUnicode);
}

/** The spellings under which an address may have been stored: as given, normalized, and with an `xn--` domain. */
export function spellingsOf(address: string): [string, string, string] {
  return [withDomain(address, String), normalizeAddress(address), withDomain(address, domainToASCII)];
}
