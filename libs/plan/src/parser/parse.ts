import { LIMITS, TOO_MANY_BYTES } from '../model/limits.ts';
import { Faults, Stop } from './faults.ts';
import { Inputs, type Readers } from './inputs.ts';
import { Lists } from './lists.ts';
import { locateFaults } from './locate.ts';
import { maskedText, secretSpans, spansOfBrokenText, type Verdicts } from './mask.ts';
import { readMonitor, readReplication } from './observers.ts';
import { PlanReader } from './plan-reader.ts';
import { readSeqs } from './seqs.ts';
import { readServers } from './servers.ts';
import { checkSets } from './sets.ts';
import { warnOfSlips } from './lint.ts';
import { readThresholds } from './thresholds.ts';
import { settleVersions } from './versions.ts';
import { planWarnings } from './warnings.ts';
import { XmlDocument } from './xml.ts';
import { harmless, PlanError, unplacedFault } from './plan-error.ts';
import type { PlanSource } from './plan-source.ts';
import type { Plan } from '../model/plan.ts';

export type { Readers };

function readPlan(reader: PlanReader): Plan {
  const { source } = reader.inputs;
  const lists = new Lists(reader);
  const servers = readServers(reader);
  const seqs = readSeqs(reader, lists, servers);
  const plan: Plan = {
    name: harmless(source.name.replace(/^.*[/\\]/s, '')),
    maskedText: '',
    params: {},
    servers,
    lists: lists.finish(),
    data: [],
    pools: [],
    seqs,
    thresholds: [],
    monitors: reader.topLevel('monitor').map((element) => readMonitor(reader, element, servers)),
    replications: reader.topLevel('replication').map((element) => readReplication(reader, element, servers)),
    warnings: [],
  };
  checkSets(reader, lists, plan);
  settleVersions(reader, lists, plan);
  if (reader.faults.count === 0) warnOfSlips(reader, lists, plan);
  plan.thresholds = readThresholds(reader, plan);
  reader.vouchForParams();
  return plan;
}

/**
 * Parses and checks a plan, or throws a PlanError with all its faults. Only the command that the user typed passes
 * `readers`: the files and variables that they give are added to `source`, which then parses alike anywhere.
 */
export function parsePlan(source: PlanSource, readers?: Readers): Plan {
  if (source.text.length > LIMITS.bytes) throw new PlanError([unplacedFault(source.name, TOO_MANY_BYTES)]);
  const text = source.text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  const faults = new Faults();
  const verdicts: Verdicts = new Map();
  let read: { plan: Plan; reader: PlanReader } | undefined;
  try {
    const reader = new PlanReader(new XmlDocument(text, faults), new Inputs(source, readers), faults, verdicts);
    read = { plan: readPlan(reader), reader };
  } catch (error) {
    if (!(error instanceof Stop)) throw error;
  }

  const spans = secretSpans(text, verdicts);
  if (!read || faults.count > 0) {
    const hidden = spans.concat(faults.brokenAt.flatMap((at) => spansOfBrokenText(text, at)));
    throw new PlanError([...locateFaults(source.name, text, faults.placed, hidden), ...faults.unplaced]);
  }
  const warnings = planWarnings(read.plan.name, text, read.reader.warnings, spans);
  return { ...read.plan, maskedText: maskedText(text, spans), warnings };
}
