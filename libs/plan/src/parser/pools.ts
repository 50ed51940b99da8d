import { quoted, suggestion } from '../model/bad-value.ts';
import { LIMITS } from '../model/limits.ts';
import { traitsOf } from '../model/protocols.ts';
import { poolRowsName } from '../model/rows.ts';
import { opsOf, type Plan, type Pool, type Server } from '../model/plan.ts';
import type { Lists } from './lists.ts';
import { readOp } from './ops.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import { scaledCount } from './scale.ts';
import { checkLabels } from './seqs.ts';
import { findServer } from './servers.ts';

/** One for each `pool` element, in their order. */
export function readPools(reader: PlanReader, lists: Lists, servers: Server[]): Pool[] {
  const names = new Set<string | undefined>();
  return reader.topLevel('pool').map((element) => {
    const { name, size = 1, server } = reader.read(element, 'pool');
    if (name && names.has(name)) reader.fault(element, 'name', `there is already a pool named ${quoted(name)}`);
    names.add(name);
    findServer(reader, servers, { element, attribute: 'server', name: server });
    const setup = childrenNamed(element, 'op').flatMap((child) => {
      const op = readOp(reader, child, { lists })?.op;
      if (op?.via !== undefined) reader.fault(child, 'via', 'a pool\'s own ops run on its connections: remove "via"');
      if (op && (traitsOf(op).login === 'ends' || traitsOf(op).lasts)) {
        reader.fault(child, 'type', `a pool's ops prepare each connection for use, so none of them may ${op.type}`);
      }
      return op ?? [];
    });
    checkLabels(reader, setup);
    return {
      name: name ?? '',
      size: Math.min(scaledCount(reader, size), LIMITS.threads),
      server: server ?? 'default',
      setup,
    };
  });
}

/** Checks what the seqs say about pools, and drops those that no op goes through. */
export function settlePools(reader: PlanReader, plan: Plan): void {
  const names = plan.pools.map(({ name }) => name);
  for (const [{ via }, element] of reader.opElements) {
    if (via === undefined || names.includes(via) || names.includes('')) continue;
    const hint = suggestion(via, names) || `. Declare it with <pool name=${quoted(via)} size="8"/>`;
    reader.fault(element, 'via', `unknown pool ${quoted(via)}${hint}`);
  }
  const elements = reader.topLevel('pool');
  const ops = plan.seqs.flatMap(opsOf);
  plan.pools = plan.pools.filter(({ name }, index) => {
    if (plan.seqs.some((seq) => seq.name === poolRowsName(name))) {
      reader.fault(
        elements[index],
        'name',
        `reports call this pool ${quoted(poolRowsName(name))}, which is a seq's name`,
      );
    }
    if (ops.some(({ via }) => via === name)) return true;
    reader.warn(elements[index].at, 'unusedPool', `no op has via=${quoted(name)}, so this pool is never opened`);
    return false;
  });
}
