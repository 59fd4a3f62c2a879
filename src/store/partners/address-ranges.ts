import { BlockList, isIP } from 'node:net';
import { SetupError } from '../../errors/setup-error.js';

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return address.includes(':') ? 'ipv6' : 'ipv4';
}

/** A test for addresses and CIDR ranges. No ranges allow every address. */
export function compileRanges(ranges: readonly string[]): (address: string) => boolean {
  if (ranges.length === 0) return () => true;
  const list = new BlockList();
  for (const range of ranges) {
    const [, address = '', bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
    const width = familyOf(address) === 'ipv6' ? 128 : 32;
    if (!isIP(address) || Number(bits ?? width) > width) {
      throw new SetupError(`"${range}" is not an address or a range, such as 203.0.113.0/24.`);
    }
    list.addSubnet(address, Number(bits ?? width), familyOf(address));
  }
  return (address) => list.check(address, familyOf(address));
}
