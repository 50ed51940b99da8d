import { BlockList, isIP } from 'node:net';

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** The hosts that an agent may connect to. An empty list allows all. */
export class AllowList {
  readonly #names = new Set<string>();
  readonly #networks = new BlockList();
  readonly #isEmpty: boolean;

  /** Each entry is a host name, an address or a CIDR block. Throws a RangeError for anything else. */
  constructor(readonly entries: string[] = []) {
    this.#isEmpty = entries.length === 0;
    for (const entry of entries) {
      const [, address = '', bits] = /^\[?([^/[\]]+)\]?(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
      const allBits = isIP(address) === 6 ? 128 : 32;
      if (isIP(address) && Number(bits ?? 0) <= allBits)
        this.#networks.addSubnet(address, Number(bits ?? allBits), familyOf(address));
      else if (/^[\w.-]*[a-z][\w.-]*$/i.test(entry)) this.#names.add(entry.toLowerCase());
      else throw new RangeError(`"${entry}" is not a host name, an address or a CIDR block such as 192.0.2.0/24`);
    }
  }

  /** `address` is what `name` resolved to, and what will be connected to. */
  permits(name: string, address: string): boolean {
    return this.#isEmpty || this.#names.has(name.toLowerCase()) || this.#networks.check(address, familyOf(address));
  }
}
