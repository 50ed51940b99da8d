export const SCOPE = { base: 0, one: 1, sub: 2 } as const;

const SPELLINGS = new Map<string, number>(Object.entries({ ...SCOPE, onelevel: SCOPE.one, subtree: SCOPE.sub }));

/** A search scope's number on the wire, or undefined if the word is none. */
export function parseScope(word: string): number | undefined {
  return SPELLINGS.get(word.trim().toLowerCase());
}
