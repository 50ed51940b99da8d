// What `charge check` says about a plan.
import { terminalSafe } from '@charge/util/terminal-safe';
import { listSizes } from '@charge/plan/lists/list-size';
import { formatDuration } from '@charge/plan/model/duration';
import {
  formatHost,
  opsOf,
  opsOfChoice,
  type Op,
  type Plan,
  type Seq,
  type Server,
  type Step,
} from '@charge/plan/model/plan';
import { plannedDurationMs, plannedIterations } from '@charge/plan/schedule/planned';

const WRITES = ['add', 'modify', 'delete', 'rename', 'passwd'];

const DRAWS: Record<Op['pick'], string> = {
  random: 'at random',
  zipf: 'with a few hot ones',
  sequential: 'in order',
  unique: 'each at most once',
  same: 'where the op before drew',
};

// toLocaleString would load the locale data, which takes longer than checking a plan.
const grouped = (value: number): string =>
  String(Number(value.toFixed(3))).replace(/^\d+/, (digits) => digits.replace(/\B(?=(\d{3})+$)/g, ','));
const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
const clauses = (...parts: unknown[]): string => parts.filter(Boolean).join(', ');

function describeServer({ name, hosts, protocol, version, balance, tls, referrals }: Server): string {
  return `server ${name}: ${clauses(
    hosts.map((host) => `${protocol}://${formatHost(host)}`).join(' '),
    hosts.length > 1 && balance,
    version === 'auto' ? 'LDAP version 2, or 3 if that is refused' : `LDAP version ${version}`,
    tls.cert && 'with a client certificate',
    referrals === 'follow' && 'following referrals',
  )}`;
}

function describeShape(seq: Seq): string {
  const { threads, iterations, durationMs, rate, stages, rampMs, warmupMs, pipeline } = seq;
  const ends = [
    iterations !== undefined && `${counted(iterations, 'iteration')} each`,
    durationMs !== undefined && `for ${formatDuration(durationMs)}`,
  ].filter(Boolean);
  const legs = stages.map((stage) => ` to ${grouped(stage.rate)} in ${formatDuration(stage.durationMs)}`);
  return clauses(
    `${counted(threads, 'thread')} on ${seq.server}`,
    pipeline > 1 && `${pipeline} iterations at once on each`,
    ends.join(' or '),
    rate === undefined
      ? 'as fast as the server answers'
      : `${legs.length > 0 ? 'from' : 'at'} ${grouped(rate)} a second${legs.join(',')}`,
    seq.arrivals === 'poisson' && 'Poisson arrivals',
    rampMs > 0 && `${formatDuration(rampMs)} of ramp`,
    warmupMs > 0 && `${formatDuration(warmupMs)} of warm-up`,
  );
}

function describeSeq(plan: Plan, seq: Seq, sizes: number[]): string[] {
  const describeOp = ({ type, label, list, repeat, pick }: Op): string => {
    const name = label === type ? type : `${label} (${type})`;
    const times = typeof repeat === 'number' && repeat > 1 ? ` x ${grouped(repeat)}` : '';
    if (list === undefined) return name + times;
    const [first] = plan.lists[list].parts;
    const pause = type === 'delay' && sizes[list] === 1 && 'values' in first ? Number(first.values[0]) : NaN;
    // The plan has it in nanoseconds, which are easy to get wrong.
    if (pause >= 0) return `${name}${times}: ${formatDuration(pause / 1e6)}`;
    const how = repeat === 'all' ? 'all in order' : DRAWS[pick];
    const sets = `${counted(sizes[list], 'set')}${plan.lists[list].name === label ? '' : ` of ${plan.lists[list].name}`}`;
    return `${name}${times}: ${clauses(sets, sizes[list] > 1 && how)}`;
  };
  const describeStep = (step: Step): string[] => {
    if (!('choices' in step)) return [describeOp(step)];
    const total = step.choices.reduce((sum, { weight }) => sum + weight, 0);
    const share = (weight: number): string => `${Number(((100 * weight) / total).toPrecision(3))}%`.padStart(6);
    return [
      'one of',
      ...step.choices.map((choice) => `${share(choice.weight)} ${opsOfChoice(choice).map(describeOp).join('; ')}`),
    ];
  };
  const [iterations, durationMs] = [plannedIterations(seq), plannedDurationMs(seq)];
  const mayRunOut = opsOf(seq).some(({ pick }) => pick === 'unique');
  const lines = [
    ...seq.setup.map((op) => `setup: ${describeOp(op)}`),
    ...seq.steps.flatMap(describeStep),
    ...(iterations === null ? [] : [`in all: ${mayRunOut ? 'at most ' : ''}${counted(iterations, 'iteration')}`]),
  ];
  if (iterations !== null && durationMs) lines[lines.length - 1] += ` in ${formatDuration(durationMs)}`;
  return [`seq ${seq.name}: ${describeShape(seq)}`, ...lines.map((line) => `  ${line}`)];
}

export function describePlan(plan: Plan): string {
  const sizes = listSizes(plan.lists);
  const types = new Set<string>(plan.seqs.flatMap((seq) => opsOf(seq).map(({ type }) => type)));
  const writes = [
    ...WRITES.filter((type) => types.has(type)),
    ...(plan.replications.length > 0 ? ['replication markers'] : []),
  ];
  const reads = types.has('extended') ? 'Its extended operations may write.' : 'It only reads.';
  const sections = [
    [`${plan.name} is valid. ${writes.length > 0 ? `It writes to the directory: ${writes.join(', ')}.` : reads}`],
    plan.servers.map(describeServer),
    ...plan.seqs.map((seq) => describeSeq(plan, seq, sizes)),
    [
      ...plan.monitors.map(
        ({ server, everyMs }) => `monitor: cn=Monitor of ${server}, every ${formatDuration(everyMs)}`,
      ),
      ...plan.replications.map(
        ({ from, to, entry, attribute, everyMs }) =>
          `replication: from ${from} to ${to.join(', ')}, by ${attribute} of ${entry}, every ${formatDuration(everyMs)}`,
      ),
      ...plan.thresholds.map(
        ({ expression, abort }) => `threshold: ${clauses(expression, abort && 'ends the run early')}`,
      ),
    ],
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map(terminalSafe).join('\n'))
    .join('\n\n');
}

export function describeSample(requests: { seq: string; request: string }[], seed: number): string {
  const lines = requests.map(({ seq, request }) => terminalSafe(`  ${seq}: ${request}`));
  return [`Requests with --seed ${seed}:`, ...lines].join('\n');
}
