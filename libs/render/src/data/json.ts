/** JSON that is safe to print. JSON.stringify leaves DEL, the C1 controls and the bidirectional ones as they are. */
export function safeJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(
    /[\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Indented, but with each interval of a timeline on one line: indenting those too would double a long run's report. */
export function documentJson(document: object): string {
  const members = Object.entries(document)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]: [string, unknown]) => {
      const compact = key === 'timeline' && Array.isArray(value) && value.length > 0;
      const text = compact ? `[\n${value.map((point) => `  ${safeJson(point)}`).join(',\n')}\n]` : safeJson(value, 2);
      return `  ${safeJson(key)}: ${text.replaceAll('\n', '\n  ')}`;
    });
  return `{\n${members.join(',\n')}\n}\n`;
}
