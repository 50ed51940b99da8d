import type { Entry, Population } from './population.ts';

// RFC 2849's SAFE-STRING, less the control characters, and with no space at the end.
const SAFE_VALUE = /^(?![ :<])[ -~]*(?<! )$/;
const GROUPS_PER_CHUNK = 8;

export interface Chunk {
  bytes: Buffer;
  /** How many groups, with their members, are complete after it. */
  groups: number;
}

function line(name: string, value: string | Buffer): string {
  const isSafe = typeof value === 'string' && SAFE_VALUE.test(value);
  return isSafe ? `${name}: ${value}\n` : `${name}:: ${Buffer.from(value).toString('base64')}\n`;
}

function ldifOf({ dn, attributes }: Entry): string {
  let text = line('dn', dn);
  for (const name in attributes) {
    const values = attributes[name];
    for (const value of Array.isArray(values) ? values : [values]) text += line(name, value);
  }
  return `${text}\n`;
}

export function* ldifChunks(parents: Entry[], population: Population): Generator<Chunk> {
  let text = parents.map(ldifOf).join('');
  for (let groups = 1; groups <= population.groupCount; groups++) {
    text += population.groupWithMembers(groups).map(ldifOf).join('');
    if (groups % GROUPS_PER_CHUNK !== 0 && groups < population.groupCount) continue;
    yield { bytes: Buffer.from(text), groups };
    text = '';
  }
}
