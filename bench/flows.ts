// What a search costs with named parameters, through a pool, and when it saves an attribute.
import { PEOPLE } from '../test/harness/people.ts';
import { plan, seq, server } from '../test/harness/plans.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { NOISE } from './builds.ts';
import { median, printRow, verdict, withSpread } from './figures.ts';
import { microsecondsASearch } from './search-cost.ts';
import { SEARCH, USERS } from './workloads.ts';

const CONNECTIONS = 32;

const DATA = `<data name="user" from="${USERS.from}" to="${USERS.to}"/>`;
const named = (more = ''): string =>
  `<op type="search" base="${PEOPLE}" filter="(uid=user\${user})" attributes="cn,mail" entries="1" ${more}/>`;
// Only what a later op uses is saved. This op would use it, but repeats for an attribute that nobody has.
const USE_SAVED = '<op type="compare" each="found.seeAlso" dn="${each}" attribute="mail" value="${found.mail}"/>';

const VARIANTS: Record<string, { head?: string; steps: string; target?: number }> = {
  classic: { steps: SEARCH.charge },
  named: { head: DATA, steps: named(), target: NOISE },
  pooled: { head: `${DATA}<pool name="app" size="${CONNECTIONS}"/>`, steps: named('via="app"'), target: 1.15 },
  saving: { head: DATA, steps: named('save="found"') + USE_SAVED, target: 1.3 },
};

function planWith(port: number, head: string, steps: string): string {
  return plan(server(port), head, seq(`nb="${CONNECTIONS}" duration="1m"`, steps));
}

export async function compareFlows(slapd: Slapd, rounds: number): Promise<void> {
  const costs = new Map(Object.keys(VARIANTS).map((name): [string, number[]] => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, { head = '', steps }] of Object.entries(VARIANTS))
      costs.get(name)!.push(await microsecondsASearch(slapd, planWith(slapd.port, head, steps)));
  }
  console.log(`\nflows: ${CONNECTIONS} connections`);
  printRow('', 'µs of CPU a search', '÷ classic');
  for (const [name, { target }] of Object.entries(VARIANTS)) {
    const ratio = median(costs.get(name)!) / median(costs.get('classic')!);
    const judged = target === undefined ? '' : `${ratio.toFixed(2)}  ${verdict(ratio <= target, `at most ${target}`)}`;
    printRow(name, withSpread(costs.get(name)!), judged);
  }
}
