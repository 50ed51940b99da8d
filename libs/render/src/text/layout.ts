// Widths and wrapping are our own, because string-width and wrap-ansi add 60 ms to the start of a command.
import type { Tone } from '../content/table.ts';
import { terminalSafe } from '@charge/util';

export const REPORT_WIDTH = 100;

export interface TextStyle {
  width: number;
  color: boolean;
}

export const PLAIN: TextStyle = { width: REPORT_WIDTH, color: false };

const SGR: Record<Tone, number> = { good: 32, bad: 31, warn: 33, muted: 2, strong: 1 };

export function paint(text: string, tone: Tone | undefined, { color }: TextStyle): string {
  return color && tone && text !== '' ? `\x1b[${SGR[tone]}m${text}\x1b[0m` : text;
}

const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;
const DOUBLE_WIDTH =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;

/** The columns that a terminal gives this text. */
export function widthOf(text: string): number {
  let width = 0;
  for (const character of text) {
    width += character < '\xa0' ? 1 : ZERO_WIDTH.test(character) ? 0 : DOUBLE_WIDTH.test(character) ? 2 : 1;
  }
  return width;
}

/** Makes the text safe and breaks it into lines: at spaces, and inside a word only if it is longer than a line. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  let line = '';
  let used = 0;
  const endLine = (): void => {
    lines.push(line.trimEnd());
    [line, used] = ['', 0];
  };
  for (const word of terminalSafe(text).split(/(?<= )(?! )/)) {
    if (used > 0 && used + widthOf(word.trimEnd()) > width) endLine();
    for (const character of word) {
      if (character !== ' ' && used > 0 && used + widthOf(character) > width) endLine();
      line += character;
      used += widthOf(character);
    }
  }
  endLine();
  return lines;
}

/** `text` after `lead`, with its further lines indented to match. */
export function hanging(
  lead: string,
  text: string,
  style: TextStyle,
  tones: { lead?: Tone; text?: Tone } = {},
): string {
  const indent = widthOf(lead);
  const lines = wrap(text, style.width - indent).map((line) => paint(line, tones.text, style));
  return paint(lead, tones.lead, style) + lines.join(`\n${' '.repeat(indent)}`);
}
