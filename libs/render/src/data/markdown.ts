// A result for a pull request or a CI summary, in GitHub's Markdown. Its answer comes first.
import type { Warning } from '@charge/plan';
import { terminalSafe } from '@charge/util';
import { BRIEF_ROWS, condensed, firstRows, type List, type Outline, type Section } from '../content/outline.ts';
import { linesOf, type Cell, type Table } from '../content/table.ts';

/** A comment on GitHub holds 65,536 characters, and one server's message could fill it. */
const LONGEST_TEXT = 1000;

/** Text that stays text: no markup, no link, and no mention of a person or an issue. */
function escaped(text: string): string {
  const characters = [...terminalSafe(text)];
  return (characters.length > LONGEST_TEXT ? `${characters.slice(0, LONGEST_TEXT).join('')}…` : characters.join(''))
    .replace(/[\\`*_[\]|~$]|(?<=(?:https?|ftp)):|(?<=www)\./gi, '\\$&')
    .replace(/&(?=[#\w]+;)/g, '&amp;')
    .replace(/<(?![=\d ])/g, '&lt;')
    .replace(/@|#(?=\d)/g, '$&&#8203;');
}

/** For the start of a line, where more characters have a meaning. */
function paragraph(text: string): string {
  return escaped(text.trim()).replace(/^[#>+=-]|(?<=^\d+)[.)](?= |$)/, '\\$&');
}

/** Half a command could do something else, so a long one is left to the JSON. */
function codeSpan(text: string): string {
  if (text.length > LONGEST_TEXT) return 'The command is too long for this summary. The JSON has it.';
  const fence = '`'.repeat(1 + Math.max(0, ...(text.match(/`+/g) ?? []).map(({ length }) => length)));
  return `${fence} ${terminalSafe(text)} ${fence}`;
}

function tableLines(table: Table): string[] {
  const { columns } = table;
  const line = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  const cellText = ({ text, tone }: Cell): string =>
    text.trim() && (tone === 'bad' || tone === 'strong') ? `**${escaped(text.trim())}**` : escaped(text);
  return [
    line(columns.map(({ title }) => escaped(title))),
    line(columns.map(({ numeric }) => (numeric ? '---:' : '---'))),
    ...linesOf(table).map((cells) => line(cells.map(cellText))),
  ];
}

function listLines({ rows }: List): string[] {
  return rows.flatMap(({ lead, text, facts, command }) => [
    `- ${paragraph(lead + text)}`,
    ...facts.map(([name, fact]) => `  - ${name}: ${escaped(fact)}`),
    ...(command ? [`  - ${codeSpan(command)}`] : []),
  ]);
}

function blocksOf(section: Section): string[] {
  if (section.rows.length === 0) return [];
  const lines = 'columns' in section ? tableLines(section) : listLines(section);
  return [`#### ${escaped(section.title)}`, lines.join('\n'), paragraph(section.note ?? '')];
}

/** The short form, unless `details` asks for every table. */
export function outlineMarkdown(outline: Outline, details = false): string {
  const { title, answer, figures = '', about, doubts, warnings } = outline;
  const items = (lead: string, all: Warning[]): string[] =>
    (details ? all : condensed(all)).map(({ code, message }) => `- **${lead}:** ${escaped(`${message} (${code})`)}`);
  const sections = details ? outline.sections : outline.brief.toReversed().map((one) => firstRows(one, BRIEF_ROWS));
  const blocks = [
    `### ${escaped(`${answer.title} · ${title}`)}`,
    paragraph(answer.text),
    paragraph(figures),
    [...items('Doubt', doubts), ...items('Warning', warnings)].join('\n'),
    ...sections.flatMap(blocksOf),
    paragraph(about.flat().join(' · ')),
  ];
  return `${blocks.filter((block) => block !== '').join('\n\n')}\n`;
}
