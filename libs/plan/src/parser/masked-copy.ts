// A source is handed out for editing with its secrets masked, and gets them back when it returns.
import { entryOf } from '@charge/util';
import { isMask, MASK } from '../model/mask.ts';
import { maskRange } from './mask.ts';
import { normalText, type ParsedSource } from './parse.ts';
import type { PlanSource } from './plan-source.ts';

const LONE_MASK = /(?<!\*)\*{3}(?!\*)/g;

/** What says whose secret the value of each of these elements is. */
const OWNERS: Record<string, string | undefined> = { item: '<items', attr: '<op', check: '<op', control: '<op' };

/** The whole text, however long. */
export const maskedCopy = ({ text, secretSpans }: ParsedSource): string =>
  maskRange(text, secretSpans(), 0, text.length);

/** Names a mask by the element around it, so that editing other elements does not change its name. */
function placeOf(text: string, at: number): string {
  const tagStart = Math.max(0, text.lastIndexOf('<', at));
  const owner = OWNERS[/^<(item|attr|check|control)\s/.exec(text.slice(tagStart, at))?.[1] ?? ''];
  const start = owner ? Math.max(0, text.lastIndexOf(owner, tagStart)) : tagStart;
  return `${at - start} ${text.slice(start, text.indexOf('>', at))}`;
}

/** The secrets behind the masks of the copy, by their place. A default that was overridden was not part of the run. */
function secretsByPlace({ text, secretSpans, overridden }: ParsedSource): Map<string, string[]> {
  const spans = secretSpans();
  const copy = maskRange(text, spans, 0, text.length);
  const unused = new Set(overridden.map(({ at }) => at));
  const secrets = new Map<string, string[]>();
  let [read, shift] = [0, 0];
  for (const { start, end } of spans) {
    if (start >= read) {
      const secret = unused.has(text.lastIndexOf('<', start)) ? MASK : text.slice(start, end);
      entryOf(secrets, placeOf(copy, start + shift), () => []).push(secret);
      shift += MASK.length;
    }
    shift -= Math.max(0, end - Math.max(start, read));
    read = Math.max(read, end);
  }
  return secrets;
}

function textWithSecrets(text: string, earlier: ParsedSource): string {
  const secrets = secretsByPlace(earlier);
  const masks = new Map<string, number[]>();
  for (const { index } of text.matchAll(LONE_MASK)) entryOf(masks, placeOf(text, index), () => []).push(index);
  const restored = new Map<number, string>();
  for (const [place, indexes] of masks) {
    const known = secrets.get(place) ?? [];
    // Elements that look alike can be told apart only by their order.
    if (new Set(known).size === 1) for (const at of indexes) restored.set(at, known[0]);
    else if (known.length === indexes.length) indexes.forEach((at, nth) => restored.set(at, known[nth]));
  }
  return text.replace(LONE_MASK, (mask, at: number) => restored.get(at) ?? mask);
}

/**
 * An edited copy, with the earlier secret for each mask whose param or element is unchanged. Any other mask stays, and
 * the parser refuses it: with another DN beside it, the password would go to another account.
 */
export function withSecretsOf(earlier: ParsedSource, edited: PlanSource): PlanSource {
  const given = new Map(earlier.overridden.map(({ name, value }) => [name, value]));
  const params = Object.entries(edited.params ?? {}).map(([name, value]) => [
    name,
    isMask(value) ? (given.get(name) ?? value) : value,
  ]);
  const text = edited.text.includes(MASK) ? textWithSecrets(normalText(edited.text), earlier) : edited.text;
  return { ...edited, text, params: Object.fromEntries(params) };
}
