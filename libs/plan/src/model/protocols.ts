// Looks things up in the registered protocols. This is the only way from the core to a driver.
import * as registered from '@charge/drivers/protocols';
import type { Server } from './plan.ts';
import type { Counter, OpTypeRow, Outcome, Protocol, Syntax, Traits } from './protocol.ts';

export const PROTOCOLS: Protocol[] = Object.values(registered);

/** One table from the core's rows and every protocol's. A report does not say which protocol a name is from. */
function merged<Row>(own: Record<string, Row>, tableOf: (protocol: Protocol) => Record<string, Row> | undefined) {
  const all = new Map(Object.entries(own));
  for (const protocol of PROTOCOLS) {
    for (const [name, row] of Object.entries(tableOf(protocol) ?? {})) {
      if ((all.get(name) ?? row) !== row) throw new Error(`${protocol.title} gives "${name}" a second meaning`);
      all.set(name, row);
    }
  }
  return all;
}

const NOT_SENT = { isAnswered: false, countsInTotals: false };
const DELAY = { ...NOT_SENT, parameters: [{ name: 'nanoseconds', role: 'time', attributes: ['time'] }] };

export const OP_TYPES = merged<OpTypeRow>({}, ({ ops }) => ops).set('delay', DELAY);

export const SCHEMES = merged({}, ({ schemes }) => schemes);

export const SYNTAXES = merged<Syntax>({ time: { standIn: '0' } }, ({ syntaxes }) => syntaxes);

const USUAL: Traits = {
  isAnswered: true,
  countsInTotals: true,
  isPartOfOp: false,
  writes: false,
  lasts: false,
  login: undefined,
};
const ADDED_ROWS = merged(
  { connect: { countsInTotals: false, isPartOfOp: true } },
  ({ addedRows }): Protocol['addedRows'] => addedRows,
);
const TRAITS = new Map([...OP_TYPES, ...ADDED_ROWS].map(([type, traits]) => [type, { ...USUAL, ...traits }]));

/** Of an op, or of a row of a report. */
export function traitsOf({ type }: { type: string }): Traits {
  return TRAITS.get(type) ?? USUAL;
}

/** The results that Charge itself gives, in every protocol. */
export const OWN_RESULTS = {
  success: 'ok',
  timeout: 'unanswered',
  connectError: 'unexplained',
  serverDown: 'unexplained',
  decodingError: 'unexplained',
  localError: 'client',
  /** A login that was withheld, because its credentials were refused before. */
  notSent: 'refused',
} satisfies Protocol['results'];

const OUTCOMES = merged<Outcome>(OWN_RESULTS, ({ results }) => results);
const BY_MESSAGE = PROTOCOLS.flatMap(({ resultsByMessage = [] }) => resultsByMessage);

/** What has no class is a failed check, or a result that its server does not document. */
export function outcomeOf(result: string, message?: string): Outcome {
  const worded = message ? BY_MESSAGE.find((one) => one.result === result && one.message.test(message)) : undefined;
  return worded?.outcome ?? OUTCOMES.get(result) ?? 'refused';
}

/** Otherwise the plan or the generator is at fault, at any rate. */
export function mayComeFromLoad(result: string, message?: string): boolean {
  return ['overloaded', 'unanswered', 'unexplained'].includes(outcomeOf(result, message));
}

type CountersOf<Some> = Some extends { counters: infer Table } ? keyof Table : never;
export type CounterName = CountersOf<(typeof registered)[keyof typeof registered]> | 'resumed';

export const COUNTERS = merged<Counter>({}, ({ counters }) => counters).set('resumed', {
  title: 'TLS resumed',
  type: 'connect',
}) as Map<CounterName, Counter>;

export function protocolOf({ protocol: scheme }: Pick<Server, 'protocol'>): Protocol {
  return PROTOCOLS.find(({ schemes }) => Object.hasOwn(schemes, scheme)) as Protocol;
}

/** Undefined for a delay. */
export function protocolOfOp({ type }: { type: string }): Protocol | undefined {
  return PROTOCOLS.find(({ ops }) => Object.hasOwn(ops, type));
}

export function usesTls({ protocol: scheme }: Pick<Server, 'protocol'>): boolean {
  return SCHEMES.get(scheme)?.usesTls === true;
}
