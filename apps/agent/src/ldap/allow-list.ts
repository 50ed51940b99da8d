import { BlockList, isIP } from 'node:net';

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** The hosts and Unix sockets that an agent may connect to. An empty list allows all. */
export class AllowList {
  readonly #names = new Set<string>();
  readonly #paths = new Set<string>();
  readonly #networks = new BlockList();

  /** Each entry is a host name, an address, a CIDR block or a socket's path. Throws a RangeError for anything else. */
  constructor(readonly entries: string[] = []) {
    for (const entry of entries) {
      const [, address = '', bits] = /^\[?([^/[\]]+)\]?(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
      const allBits = isIP(address) === 6 ? 128 : 32;
      if (entry.startsWith('/')) this.#paths.add(entry);
      else if (isIP(address) && Number(bits ?? 0) <= allBits)
        this.#networks.addSubnet(address, Number(bits ?? allBits), familyOf(address));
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
    return this.#names.has(name.toLowerCase()) || this.#networks.check(address, familyOf(address));
  }
}
