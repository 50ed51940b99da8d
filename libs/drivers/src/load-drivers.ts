import type { Driver, MakeDrivers } from '@charge/load';
import { protocolOf, serverNamed, type Plan, type Server } from '@charge/plan';
import { entryOf } from '@charge/util';
import { systemSockets } from '@charge/wire/sockets';
import type { DriverContext, ProtocolDriver, Sockets } from './common/protocol-driver.ts';
import { KnownHosts } from './common/hosts/known-hosts.ts';
import type { Target } from './common/hosts/targets.ts';

export type DriverOptions = Partial<Omit<Sockets, 'clock'> & Pick<DriverContext, 'tracer'>>;

const doNothing = (): void => {};
/** A seq of nothing but delays needs no server. */
const ONLY_PAUSES: Driver = () => ({
  runnerFor: () => ({ perform: doNothing, beginIteration: doNothing, describe: () => '' }),
  close: doNothing,
});

/** The build bundles every file that fits this pattern. */
export async function driverOf(server: Pick<Server, 'protocol'>): Promise<ProtocolDriver> {
  return (await import(`./${protocolOf(server).name}/driver.ts`)).driver;
}

/** Loads the drivers of a plan's servers, and gives what starts them in a worker. */
export async function loadDrivers({
  servers,
}: Pick<Plan, 'servers'>): Promise<(targets: Target[], options?: DriverOptions) => MakeDrivers> {
  const drivers = new Map(
    await Promise.all(servers.map(async (one) => [protocolOf(one), await driverOf(one)] as const)),
  );
  return (targets, { openTransport = systemSockets(), tap, tracer } = {}) =>
    (context) => {
      const sockets = { clock: context.clock, openTransport, tap };
      const shared = { context, sockets, tracer, knownHosts: new KnownHosts(context, targets) };
      const started = new Map<ProtocolDriver, ReturnType<MakeDrivers>>();
      return (program) => {
        if (program.script.ops.every(({ op }) => op.type === 'delay')) return ONLY_PAUSES;
        const driver = drivers.get(protocolOf(serverNamed(context.plan, program.seq.server)))!;
        return entryOf(started, driver, () => driver.start(shared))(program);
      };
    };
}
