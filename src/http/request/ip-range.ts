import { isIPv6 } from 'node:net';

/** `2001:db8:0:7::1` gives `2001:db8:0:7::/64`. Anything that is no IPv6 address stays as it is. */
export function ipRange(address: string): string {
  if (!isIPv6(address)) return address;
  // A URL has one spelling for each address: in hexadecimal, in lower case, and with no zone.
  const spelt = new URL(`http://[${address.split('%')[0]}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = spelt.split('::').map((half) => half.match(/\w+/g) ?? []);
  const groups = [...head, ...Array(8 - head.length - tail.length).fill('0'), ...tail];
  // No network is in ::/8. It has the loopback address, and IPv4 addresses that were mapped or translated.
  return groups[0].length < 3 ? spelt : `${groups.slice(0, 4).join(':')}::/64`;
}
