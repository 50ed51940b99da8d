import { BlockList, isIP } from 'node:net';

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

const MAPPED_PREFIX_BITS = 96;
const ALL_OF_IPV4 = new BlockList();
ALL_OF_IPV4.addSubnet('::ffff:0:0', MAPPED_PREFIX_BITS, 'ipv6');

/** An address such as ::ffff:192.0.2.1 leads to an IPv4 host. */
const leadsToIpv4 = (address: string): boolean => ALL_OF_IPV4.check(address, familyOf(address));

/** The hosts and Unix sockets that an agent may connect to. An empty list allows all. */
export class AllowList {
  readonly #names = new Set<string>();
  readonly #paths = new Set<string>();
  // In a single BlockList, ::/0 would cover every IPv4 address too.
  readonly #ipv4Networks = new BlockList();
  readonly #ipv6Networks = new BlockList();

  /** Each entry is a host name, an address, a CIDR block or a socket's path. Throws a RangeError for anything else. */
  constructor(readonly entries: string[] = []) {
    for (const entry of entries) {
      const [, address = '', bits] = /^\[?([^/[\]]+)\]?(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
      const allBits = isIP(address) === 6 ? 128 : 32;
      if (entry.startsWith('/')) this.#paths.add(entry);
      else if (isIP(address) && Number(bits ?? 0) <= allBits) this.#addNetwork(address, Number(bits ?? allBits));
      else if (/^[\w.-]*[a-z][\w.-]*$/i.test(entry)) this.#names.add(entry.toLowerCase());
      else
        throw new RangeError(
          `"${entry}" is not a host name, an address or a CIDR block such as 192.0.2.0/24, nor the full path of a socket`,
        );
    }
  }

  /** `address` is what will be connected to: what `name` resolved to, or a socket's path. */
  permits(name: string, address: string): boolean {
    if (this.entries.length === 0) return true;
    // Only the very same path will do, since `..` after a symbolic link can lead anywhere.
    if (!isIP(address)) return this.#paths.has(address);
    const networks = leadsToIpv4(address) ? this.#ipv4Networks : this.#ipv6Networks;
    return this.#names.has(name.toLowerCase()) || networks.check(address, familyOf(address));
  }

  #addNetwork(address: string, bits: number): void {
    const isIpv4 = isIP(address) === 4 || (leadsToIpv4(address) && bits >= MAPPED_PREFIX_BITS);
    (isIpv4 ? this.#ipv4Networks : this.#ipv6Networks).addSubnet(address, bits, familyOf(address));
  }
}
