import { LIMITS, TOO_MANY_BYTES } from '../model/limits.ts';
import { maskFault } from '../model/mask.ts';
import { PlaceholderIndex } from '../values/op-values.ts';
import { addKrb5Conf, checkExternal } from './bind-options.ts';
import { checkRowsForThreads, readDataTables } from './data-tables.ts';
import { readPools, settlePools } from './pools.ts';
import { settleSaves } from './saves.ts';
import { Faults, Stop } from './faults.ts';
import { Inputs, type Readers } from './inputs.ts';
import { Lists } from './lists.ts';
import { locateFaults } from './locate.ts';
import { findSecrets, maskedText, spansOfBrokenText, SecrecyMarks, type Span } from './mask.ts';
import { readMonitor, readReplication } from './observers.ts';
import { PlanReader, type OverriddenParam } from './plan-reader.ts';
import { checkProtocols } from './protocol-rules.ts';
import { withReplays } from './replays.ts';
import { readSeqs } from './seqs.ts';
import { readServers } from './servers.ts';
import { checkSets } from './sets.ts';
import { lint } from './lint.ts';
import { readThresholds } from './thresholds.ts';
import { settleVersions } from './versions.ts';
import { planWarnings } from './warnings.ts';
import { XmlDocument } from './xml.ts';
import { harmless, PlanError, unplacedFault, type Fault } from './plan-error.ts';
import type { PlanSource } from './plan-source.ts';
import { allOps, opsOnServers, type Plan } from '../model/plan.ts';

export type { Readers };

function readPlan(reader: PlanReader): Plan {
  const { source } = reader.inputs;
  const lists = new Lists(reader);
  const servers = readServers(reader);
  const pools = readPools(reader, lists, servers);
  const seqs = readSeqs(reader, lists, servers);
  const tables = readDataTables(reader);
  const plan: Plan = {
    name: harmless(source.name.replace(/^.*[/\\]/s, '')),
    maskedText: '',
    params: {},
    ...(source.scale !== undefined && { scale: source.scale }),
    servers,
    lists: lists.finish(),
    data: tables.map(({ table }) => table),
    pools,
    seqs,
    thresholds: [],
    monitors: reader.topLevel('monitor').map((element) => readMonitor(reader, element, servers)),
    replications: reader.topLevel('replication').map((element) => readReplication(reader, element, servers)),
    warnings: [],
  };
  checkProtocols(reader, plan);
  const index = new PlaceholderIndex(plan);
  const withExtensibleMatch = checkSets(reader, lists, tables, plan);
  settleSaves(reader, lists, plan, index);
  settlePools(reader, plan);
  checkRowsForThreads(reader, tables, plan, index);
  for (const { op, server } of opsOnServers(plan)) {
    checkExternal(
      reader,
      reader.opElements.get(op)!,
      op,
      servers.find(({ name }) => name === server),
    );
  }
  settleVersions(reader, lists, plan, withExtensibleMatch);
  if (reader.faults.count === 0) lint(reader, lists, plan, index);
  // The ops of a replay only name its rows, so the checks above are not for them.
  plan.seqs = withReplays(reader, servers, seqs);
  addKrb5Conf(reader, plan);
  plan.thresholds = readThresholds(reader, plan);
  reader.vouchForParams();
  return reader.faults.count === 0 ? { ...plan, lists: lists.packed() } : plan;
}

/** A PlanError that more files could fix. */
export class MissingFiles extends PlanError {
  constructor(
    faults: Fault[],
    readonly paths: string[],
  ) {
    super(faults);
  }
}

export interface ParsedSource {
  plan: Plan;
  /** The params that -D or the environment has set. */
  overridden: OverriddenParam[];
  /** With line breaks as the parser reads them. */
  text: string;
  /** Where that text may hold a secret, to its very end. */
  secretSpans(): Span[];
}

export const normalText = (text: string): string => text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');

/** As `parsePlan`, and with what is needed to hand the source back without its secrets. */
export function parseSource(source: PlanSource, readers?: Readers): ParsedSource {
  if (source.text.length > LIMITS.bytes) throw new PlanError([unplacedFault(source.name, TOO_MANY_BYTES)]);
  const text = normalText(source.text);
  const [faults, inputs] = [new Faults(), new Inputs(source, readers)];
  const secrecy = new SecrecyMarks(text.length);
  let read: { plan: Plan; reader: PlanReader } | undefined;
  try {
    const reader = new PlanReader(new XmlDocument(text, faults), inputs, faults, secrecy);
    read = { plan: readPlan(reader), reader };
  } catch (error) {
    if (!(error instanceof Stop)) throw error;
  }

  const secrets = findSecrets(
    text,
    secrecy,
    [...faults.placed, ...(read?.reader.warnings ?? [])].map(({ at }) => at),
  );
  const { spans } = secrets;
  const masks = read ? secrets.masks.slice(0, LIMITS.faults - faults.placed.length) : [];
  if (!read || faults.count + masks.length > 0) {
    const hidden = spans.concat(faults.brokenAt.flatMap((at) => spansOfBrokenText(text, at)));
    const placed = [...faults.placed, ...masks.map((at) => ({ at, message: maskFault('this value') }))];
    const all = [...locateFaults(source.name, text, placed, hidden), ...faults.unplaced];
    throw inputs.missing.size > 0 ? new MissingFiles(all, [...inputs.missing]) : new PlanError(all);
  }
  const { plan, reader } = read;
  const strays = reader.straySecrets(secrets);
  if (strays.length > 0) for (const op of allOps(plan)) op.secrets = strays;
  const warnings = planWarnings(plan.name, text, reader.warnings, spans);
  return {
    plan: { ...plan, maskedText: maskedText(text, spans), params: reader.maskedParams(secrets), warnings },
    overridden: reader.overriddenParams(secrets),
    text,
    secretSpans: () => findSecrets(text, secrecy, [text.length]).spans,
  };
}

/**
 * Parses and checks a plan, or throws a PlanError with all its faults. Only the command that the user typed passes
 * `readers`: the files and variables that they give are added to `source`, which then parses alike anywhere.
 */
export function parsePlan(source: PlanSource, readers?: Readers): Plan {
  return parseSource(source, readers).plan;
}
