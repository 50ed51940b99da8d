// What a diff says.
import type { Diff, AnswerDifference, HarmlessDifference, HarmlessKind } from '@charge/diff/model';
import { counted, formatCount, listed } from '@charge/util';
import { formatInstant, formatMs } from './format.ts';
import { firstRows, type List, type Outline } from './outline.ts';
import { countCell, numberField, percentCell, tableOf, textField, type Table } from './table.ts';
import { verdictTitle } from './verdict.ts';

const HARMLESS: Record<HarmlessKind, string> = {
  entryOrder: 'the order of entries',
  attributeOrder: 'the order of attributes',
  valueOrder: 'the order of values',
  attributeName: 'another name for an attribute',
  dnSpelling: 'the spelling of a DN',
  valueSpelling: 'values that their matching rule calls equal',
  superclasses: 'superclasses in objectClass',
  serverMade: 'values that each server makes itself',
  rootDse: 'what the root DSE says of the server',
  dereference: 'only one server answers the dereference control',
  cutShort: 'other entries before the same limit',
  ignored: 'named by --ignore',
};

/** The status of a run that has the same mark and colour. */
const STATUSES = {
  same: 'passed',
  saved: 'passed',
  different: 'failed',
  inconclusive: 'incomplete',
  cancelled: 'cancelled',
} as const;

/** This many need no table before them, and leave room for one on a screen. */
const FEW_EXAMPLES = 3;

function examplesList({ differences, savedAt }: Diff): List {
  const rows = differences.map(({ kind, name, filter, count, attributes, part, example, ldapsearch }) => {
    const facts: List['rows'][0]['facts'] = [
      ['example', example.text],
      ['attributes', attributes.length > 1 ? attributes.join(', ') : ''],
      ['cause in', part ?? ''],
    ];
    const text = `${kind} in ${name} ${filter}`.trim();
    return {
      lead: `${formatCount(count)} × `,
      text,
      facts: facts.filter(([, fact]) => fact !== ''),
      command: ldapsearch,
    };
  });
  const note = `Each command asks the new server.${savedAt ? '' : " Give -H the old server's URL to see the other answer."}`;
  return { title: 'Examples', rows, note };
}

function differencesTable({ differences }: Diff): Table {
  return tableOf<AnswerDifference>('Differences', differences, [
    numberField('requests', ({ count }) => countCell(count)),
    textField('kind', ({ kind }) => ({ text: kind, tone: 'bad' })),
    textField('row', ({ name }) => name),
    textField('in', ({ attributes, part, filter }) => (attributes.length > 0 ? listed(attributes) : (part ?? filter))),
  ]);
}

function harmlessTable({ harmless }: Diff): Table {
  return tableOf<HarmlessDifference>('Harmless differences', harmless, [
    numberField('requests', ({ count }) => countCell(count)),
    textField('kind', ({ kind }) => HARMLESS[kind] ?? kind),
    harmless.some(({ attributes }) => attributes.length > 0) && textField('in', ({ attributes }) => listed(attributes)),
  ]);
}

function sourceTable({ leftOut, changed, operations }: Diff): Table {
  const rows = [
    ...Object.entries(leftOut).map(([reason, count]) => ({ count, text: `left out: ${reason}` })),
    ...Object.entries(changed).map(([reason, count]) => ({ count, text: `changed: ${reason}` })),
  ];
  return tableOf('Not sent as in the source', rows, [
    numberField('operations', ({ count }) => countCell(count)),
    numberField('share', ({ count }) => percentCell((100 * count) / operations)),
    textField('what', ({ text }) => text),
  ]);
}

function figuresLine({ verdict, requests, same, equivalent, empty, different, unstable }: Diff): string | undefined {
  if (verdict === 'saved') return undefined;
  const counts = { same, 'with harmless differences': equivalent, 'found nothing': empty, unstable, different };
  const parts = Object.entries(counts).filter(
    ([name, count]) => count > 0 || (name === 'different' && verdict !== 'cancelled'),
  );
  return [counted(requests, 'distinct request'), ...parts.map(([name, count]) => `${formatCount(count)} ${name}`)].join(
    ' · ',
  );
}

export function diffOutline(diff: Diff, spell = (word: string): string => word.toUpperCase()): Outline {
  const { verdict, reason, sources, savedAt, startedAt, durationMs, operations, differences, warnings } = diff;
  const doubts = warnings.filter(({ doubt }) => doubt);
  const { text: title, tone } = verdictTitle({ status: STATUSES[verdict], reason, warnings }, () => spell(verdict));
  const [source, harmless, overview, examples] = [sourceTable, harmlessTable, differencesTable, examplesList].map(
    (make) => make(diff),
  );
  const overviews = differences.length > FEW_EXAMPLES ? [overview] : [];
  return {
    title: `Diff of ${listed(sources)}`,
    about: [
      [
        `old ${diff.old}${savedAt ? ` as saved at ${formatInstant(savedAt)}` : ''}`,
        ...(diff.new ? [`new ${diff.new}`] : []),
      ],
      [formatInstant(startedAt), formatMs(durationMs), `${counted(operations, 'operation')} in the source`],
    ],
    answer: { title, tone, text: reason },
    figures: figuresLine(diff),
    doubts,
    warnings: warnings.filter(({ doubt }) => !doubt),
    sections: [source, harmless, ...overviews, examples],
    brief: [source, harmless, ...overviews, firstRows(examples, FEW_EXAMPLES)],
  };
}
