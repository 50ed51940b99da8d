import { Template } from '@charge/ldap/ber/template';
import { Network, type NetworkOptions } from '@charge/ldap/wire/network';
import { SystemClock } from '@charge/util/clock';
import { setsOf } from '@charge/plan/lists/bound-set';
import type { Program, WorkerContext } from '../load/context.ts';
import type { Client, Driver } from '../load/driver.ts';
import { CompiledOp, controlsOf, withControls } from './ops/compiled-op.ts';
import { Operation, type CompiledOps } from './operation.ts';
import { DEFINITIONS } from './ops/table.ts';
import { Session } from './session.ts';
import { knownHosts, SeqContext } from './seq-context.ts';
import type { Target } from './targets.ts';

const NOTHING_SAVED: ReadonlyMap<string, string> = new Map();

const doNothing = (): void => {};
const PAUSING_CLIENT: Client = {
  performerFor: () => ({ perform: doNothing, beginIteration: doNothing }),
  close: doNothing,
};

/** The LDAP driver of each seq in one worker. */
export function ldapDrivers(
  context: WorkerContext,
  targets: Target[],
  options?: NetworkOptions,
): (program: Program) => Driver {
  const hosts = knownHosts(context, targets);
  const network = new Network(new SystemClock(), options);
  return ({ seq, script }) => {
    // A seq of nothing but delays needs no server.
    if (script.ops.every(({ op }) => op.type === 'delay')) return () => PAUSING_CLIENT;
    const seqContext = new SeqContext(context, seq, hosts, network);
    const version = targets.find(({ server }) => server === seq.server)?.version ?? 3;
    const ops: CompiledOps = script.ops.map(({ op }) => {
      if (op.type !== 'delay' && op.type !== 'unbind') {
        return new CompiledOp(op, DEFINITIONS[op.type], seqContext, version);
      }
      const controls = setsOf(context.lists, op, (set) => controlsOf(set)).seek(0);
      return { controls: controls.length > 0 ? new Template(...withControls([], controls)) : undefined };
    });
    return (thread) => {
      const session = new Session(seqContext, seqContext.hosts, thread);
      const memory = { savedInSetup: NOTHING_SAVED };
      return { performerFor: (task) => new Operation(task, session, ops, memory), close: () => session.close() };
    };
  };
}
