// A plan as plain data, which the truth can read without the product's parser, and its XML.

export type Step =
  | { type: 'search' | 'bind'; label: string; isPooled?: boolean }
  | { type: 'unbind' }
  /** Writes the time to an entry of its own, or to one of so many. */
  | { type: 'modify'; label: string; entries?: number }
  /** Times its changes by what those write. */
  | { type: 'watch'; label: string; mode?: 'psearch' | 'syncrepl'; base?: string; filter?: string; for?: string }
  | { type: 'pause'; ms: number }
  /** One of these groups, with equal weights. */
  | { type: 'mix'; groups: Step[][] };

export interface SeqSpec {
  name: string;
  threads: number;
  durationMs: number;
  steps: Step[];
  pipeline?: number;
  /** Without it the seq is a closed loop. */
  rate?: number;
  /** With it, the rate moves evenly from `rate` to this over the second half of the duration. */
  finalRate?: number;
  isPoisson?: boolean;
  warmupMs?: number;
  startMs?: number;
  bindsInSetup?: boolean;
  endsIterationOnFailure?: boolean;
}

export interface ThresholdSpec {
  /** Without a seq it is on the whole run. */
  seq?: string;
  /** A row's label, or "iteration". */
  label?: string;
  metric: 'p50' | 'p99' | 'max' | 'errors' | 'rate' | 'downtime';
  /** Milliseconds, percent, or a number a second. It is the least for a rate, and the most for the others. */
  limit: number;
}

export interface PlanSpec {
  seqs: SeqSpec[];
  thresholds?: ThresholdSpec[];
  timeoutMs?: number;
  usesTls?: boolean;
  poolSize?: number;
  scale?: number;
}

export const DEFAULT_TIMEOUT_MS = 30_000;
/** Of the first host. Its replicas have the next ones. */
export const FIRST_PORT = 1389;

function element(name: string, attributes: object, children: string[] = []): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined && value !== false);
  const start = `<${name}${given.map(([key, value]) => ` ${key}="${value}"`).join('')}`;
  return children.length === 0 ? `${start}/>` : `${start}>\n${children.join('\n').replace(/^/gm, '  ')}\n</${name}>`;
}

const ms = (value?: number): string | undefined => (value ? `${value}ms` : undefined);

function stepXml(step: Step, seq: string): string {
  if (step.type === 'unbind') return element('op', step);
  if (step.type === 'pause') return element('op', { type: 'delay', time: ms(step.ms) });
  if (step.type === 'mix') {
    const groups = step.groups.map((steps) => steps.map((inner) => stepXml(inner, seq)));
    return element(
      'mix',
      {},
      groups.map((ops) => element('group', { weight: 1 }, ops)),
    );
  }
  const { type, label, isPooled, entries, ...given } = step;
  const mark = `uid=sim.${seq}.${label}.\${iteration()}.end`;
  const parameters = {
    bind: { dn: mark, password: 'secret' },
    search: { base: 'o=x', filter: `(${mark})` },
    modify: { dn: `${entries ? `uid=\${random(1,${entries})}` : mark},o=x` },
    watch: { base: 'o=x', mode: 'psearch', stamp: 'cn', ...given },
  }[type];
  const changes = type === 'modify' ? [element('attr', { name: 'cn', value: '${clock()}' })] : [];
  return element('op', { type, label, via: isPooled && 'shared', ...parameters }, changes);
}

function seqXml(seq: SeqSpec): string {
  const { name, rate, finalRate, durationMs } = seq;
  const stages = finalRate === undefined ? [] : [rate, finalRate];
  const setup = element('op', { type: 'bind', label: 'setup', dn: 'cn=service', password: 'secret' });
  const attributes = {
    name,
    nb: seq.threads,
    pipeline: seq.pipeline,
    rate,
    arrivals: seq.isPoisson && 'poisson',
    duration: stages.length === 0 && ms(durationMs),
    warmup: ms(seq.warmupMs),
    start: ms(seq.startMs),
    'on-failure': seq.endsIterationOnFailure && 'next-iteration',
  };
  return element('seq', attributes, [
    ...(seq.bindsInSetup ? [element('setup', {}, [setup])] : []),
    ...stages.map((stageRate) => element('stage', { duration: ms(durationMs / 2), rate: stageRate })),
    ...seq.steps.map((step) => stepXml(step, name)),
  ]);
}

function thresholdXml({ seq, label, metric, limit }: ThresholdSpec): string {
  const name = `${seq ? `${seq}/` : ''}${label ? `${label}.` : ''}${metric}`;
  const bound = metric === 'rate' ? { min: limit } : { max: `${limit}${metric === 'errors' ? '%' : 'ms'}` };
  return element('threshold', { metric: name, ...bound });
}

export function planXml(plan: PlanSpec, hosts = 1): string {
  const { seqs, thresholds = [], timeoutMs = DEFAULT_TIMEOUT_MS, usesTls, poolSize } = plan;
  const urls = Array.from({ length: hosts }, (_, at) => `${usesTls ? 'ldaps' : 'ldap'}://127.0.0.1:${FIRST_PORT + at}`);
  return element('charge', {}, [
    element('server', { url: urls.join(' '), balance: hosts > 1 && 'round-robin', timeout: ms(timeoutMs) }),
    ...(poolSize ? [element('pool', { name: 'shared', size: poolSize })] : []),
    ...seqs.map(seqXml),
    ...thresholds.map(thresholdXml),
  ]);
}
