// A log's JSON may hold anything, so each field is checked as it is read.

export type Fields = Record<string, unknown>;

export function fieldsOf(value: unknown): Fields {
  return typeof value === 'object' && value !== null ? (value as Fields) : {};
}

export function textOf(value: unknown): string | undefined {
  return typeof value === 'string' ? value : typeof value === 'number' ? String(value) : undefined;
}

/** From an array, or from a list with commas. */
export function textsOf(value: unknown): string[] {
  return (Array.isArray(value) ? value : (textOf(value)?.split(',') ?? [])).flatMap((one) => textOf(one) ?? []);
}

/** Undefined for a negative number too, which servers give to their own work. */
export function wholeOf(value: unknown): number | undefined {
  const text = textOf(value);
  return text !== undefined && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}
