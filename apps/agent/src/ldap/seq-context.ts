import { parseLdapUrl, type LdapUrl } from '@charge/ldap/syntax/url';
import type { Endpoint } from '@charge/ldap/wire/endpoint';
import type { Network } from '@charge/ldap/wire/network';
import type { HostDelta } from '@charge/shared/metrics/delta';
import { formatHost, serverNamed, type Seq, type Server } from '@charge/plan/model/plan';
import { CONNECT_LABEL, REBIND_LABEL } from '@charge/plan/model/rows';
import type { WorkerContext } from '../load/context.ts';
import type { Row } from '../load/recorder.ts';
import { endpointsOf, type Target } from './targets.ts';

/** One host of one server, as a worker knows it. */
export class KnownHost {
  readonly name: string;
  readonly counts: HostDelta;
  /** Threads that have a choice leave it alone until then. */
  avoidUntil = 0;
  readonly #server: Server;
  #endpoints: Endpoint[] | undefined;
  #turn = 0;

  constructor(
    server: Server,
    readonly target: Target['hosts'][number],
    context: WorkerContext,
  ) {
    this.name = formatHost(target);
    this.counts = context.recorder.host(server.name, this.name);
    this.#server = server;
  }

  countOperation(ok: boolean): void {
    this.counts.count++;
    if (!ok) this.counts.failed++;
  }

  nextEndpoint(): Endpoint {
    this.#endpoints ??= endpointsOf(this.#server, this.target);
    return this.#endpoints[this.#turn++ % this.#endpoints.length];
  }
}

export function knownHosts(context: WorkerContext, targets: Target[]): Map<string, KnownHost[]> {
  return new Map(
    targets.map(({ server, hosts }) => [
      server,
      hosts.map((host) => new KnownHost(serverNamed(context.plan, server), host, context)),
    ]),
  );
}

/** What the threads of one seq share in a worker: their server, and the rows that no op owns. */
export class SeqContext {
  readonly server: Server;
  readonly hosts: KnownHost[];
  readonly connectRow: Row;
  readonly #declared: KnownHost[];

  constructor(
    readonly context: WorkerContext,
    readonly seq: Seq,
    hosts: Map<string, KnownHost[]>,
    readonly network: Network,
  ) {
    this.server = serverNamed(context.plan, seq.server);
    this.hosts = hosts.get(seq.server) ?? [];
    this.connectRow = this.#row(CONNECT_LABEL);
    this.#declared = [...this.hosts, ...[...hosts.values()].flat()];
  }

  get rebindRow(): Row {
    return this.#row(REBIND_LABEL);
  }

  /** The plan's own host at this URL. An ldaps URL never leads to a connection in the clear. */
  declaredHost({ host, port, secure }: LdapUrl): KnownHost | undefined {
    const wanted = host.toLowerCase();
    return this.#declared.find(
      ({ target, counts }) =>
        target.port === port &&
        (target.host.toLowerCase() === wanted || target.address === wanted) &&
        !(secure && serverNamed(this.context.plan, counts.server).protocol === 'ldap'),
    );
  }

  warnNotFollowed(text: string): void {
    const url = parseLdapUrl(text);
    const where = url ? formatHost(url).slice(0, 300) : 'an unusable URL';
    const message = `A referral to ${where} was not followed, since no server of the plan has that host.`;
    this.context.recorder.warn({ code: 'referralNotFollowed', message });
  }

  #row(label: string): Row {
    return this.context.recorder.row({ seq: this.seq.name, label, server: this.seq.server });
  }
}
