import { LIMITS, TOO_MANY_BYTES } from '../model/limits.ts';
import { PlaceholderIndex } from '../values/op-values.ts';
import { addKrb5Conf, checkExternal } from './bind-options.ts';
import { checkRowsForThreads, readDataTables } from './data-tables.ts';
import { readPools, settlePools } from './pools.ts';
import { settleSaves } from './saves.ts';
import { Faults, Stop } from './faults.ts';
import { Inputs, type Readers } from './inputs.ts';
import { Lists } from './lists.ts';
import { locateFaults } from './locate.ts';
import { findSecrets, maskedText, spansOfBrokenText, SecrecyMarks } from './mask.ts';
import { readMonitor, readReplication } from './observers.ts';
import { PlanReader } from './plan-reader.ts';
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
import { harmless, PlanError, unplacedFault } from './plan-error.ts';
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

/**
 * Parses and checks a plan, or throws a PlanError with all its faults. Only the command that the user typed passes
 * `readers`: the files and variables that they give are added to `source`, which then parses alike anywhere.
 */
export function parsePlan(source: PlanSource, readers?: Readers): Plan {
  if (source.text.length > LIMITS.bytes) throw new PlanError([unplacedFault(source.name, TOO_MANY_BYTES)]);
  const text = source.text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  const faults = new Faults();
  const secrecy = new SecrecyMarks(text.length);
  let read: { plan: Plan; reader: PlanReader } | undefined;
  try {
    const reader = new PlanReader(new XmlDocument(text, faults), new Inputs(source, readers), faults, secrecy);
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
  if (!read || faults.count > 0) {
    const hidden = spans.concat(faults.brokenAt.flatMap((at) => spansOfBrokenText(text, at)));
    throw new PlanError([...locateFaults(source.name, text, faults.placed, hidden), ...faults.unplaced]);
  }
  const strays = read.reader.straySecrets(secrets);
  if (strays.length > 0) for (const op of allOps(read.plan)) op.secrets = strays;
  const warnings = planWarnings(read.plan.name, text, read.reader.warnings, spans);
  return { ...read.plan, maskedText: maskedText(text, spans), params: read.reader.maskedParams(secrets), warnings };
}
