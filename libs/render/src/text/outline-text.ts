// A result for a terminal. Its answer comes last, where a terminal or a CI log leaves the reader.
import type { Warning } from '@charge/plan';
import { sumOf } from '@charge/util';
import { BRIEF_ROWS, condensed, firstRows, type List, type Outline, type Section } from '../content/outline.ts';
import { hanging, paint, PLAIN, widthOf, type TextStyle } from './layout.ts';
import { joinSections, textSection } from './table.ts';

/** With its warnings. Three more lines of progress make 60. */
const MOST_LINES = 57;
/** A longer title gets a line of its own. */
const WIDEST_LEAD = 16;
const FACT_NAME_WIDTH = 12;

function warningLines(lead: string, warnings: Warning[], style: TextStyle): string[] {
  return warnings.map(({ code, message }) => hanging(lead, `${message} [${code}]`, style, { lead: 'warn' }));
}

export function warningsText(warnings: Warning[], style: TextStyle): string {
  return warningLines('warning: ', warnings, style)
    .map((line) => `${line}\n`)
    .join('');
}

export function answerText({ answer, doubts }: Pick<Outline, 'answer' | 'doubts'>, style: TextStyle): string {
  const { title, tone, text } = answer;
  if (doubts.length === 0 && widthOf(title) <= WIDEST_LEAD) return hanging(`${title}  `, text, style, { lead: tone });
  return [
    hanging('', title, style, { text: tone }),
    hanging('  ', text, style),
    ...warningLines('  doubt: ', doubts, style),
  ].join('\n');
}

function listText({ title, tone = 'bad', rows, note }: List, style: TextStyle): string {
  const lines = rows.flatMap(({ lead, text, facts, command }) => [
    tone === 'plain' ? hanging(`  - ${lead}`, text, style) : hanging(`  ${lead}`, text, style, { text: tone }),
    ...facts.map(([name, fact]) => hanging(`      ${name.padEnd(FACT_NAME_WIDTH)}`, fact, style, { lead: 'muted' })),
    ...(command ? [hanging('      ', command, { ...style, width: Infinity })] : []),
  ]);
  if (lines.length === 0) return '';
  const notes = note ? [hanging('  ', note, style, { text: 'muted' })] : [];
  return [paint(title, 'strong', style), ...lines, ...notes].join('\n');
}

function assembled(outline: Outline, sections: Section[], style: TextStyle, remark = ''): string {
  const { title, about, figures } = outline;
  const line = (text: string | undefined, tone?: 'strong' | 'muted'): string[] =>
    text ? [hanging('', text, style, { text: tone })] : [];
  return joinSections([
    [...line(title, 'strong'), ...about.flatMap((parts) => line(parts.join(' · '), 'muted'))].join('\n'),
    ...sections.map((section) => ('columns' in section ? textSection(section, style) : listText(section, style))),
    [...line(remark, 'muted'), ...line(figures), answerText(outline, style)].join('\n'),
  ]);
}

/** Ever shorter: first each section loses rows, and then the sections that matter least go. */
function* shortForms(outline: Outline, style: TextStyle): Generator<string> {
  const brief = outline.brief.filter(({ rows }) => rows.length > 0);
  const form = (most: number, sections: Section[]): string =>
    assembled(
      { ...outline, doubts: condensed(outline.doubts, Math.min(most, BRIEF_ROWS)) },
      sections.map((section) => firstRows(section, most)),
      style,
      'This is the short form. --details prints all the tables.',
    );
  for (let most = 2 * BRIEF_ROWS; most > 2; most--) yield form(most, brief);
  for (let first = 0; first < brief.length - 3; first++) yield form(2, brief.slice(first));
  yield form(2, brief.slice(-3));
  yield form(1, brief.slice(-3));
}

/** The whole if it fits, or if `details` asks for it. The warnings are not in it: see warningsText. */
export function outlineText(outline: Outline, style: TextStyle = PLAIN, details = false): string {
  // On one line, so that a log can be searched for it.
  if (outline.sections.length === 0) return `${answerText(outline, { ...style, width: Infinity })}\n`;
  const linesIn = (text: string): number => text.split('\n').length - 1;
  const room = MOST_LINES - (outline.linesBefore ?? 0) - linesIn(warningsText(condensed(outline.warnings), style));
  const mayFit = sumOf(outline.sections, ({ rows }) => rows.length) <= room;
  let text = details || mayFit ? assembled(outline, outline.sections, style) : '';
  if (details || (mayFit && linesIn(text) <= room)) return text;
  for (text of shortForms(outline, style)) if (linesIn(text) <= room) break;
  return text;
}
