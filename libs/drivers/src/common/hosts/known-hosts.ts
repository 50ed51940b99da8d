import type { Endpoint } from '@charge/wire/sockets';
import { serverNamed, type Server } from '@charge/plan';
import type { HostRecorder, WorkerContext } from '@charge/load';
import { endpointsOf, hostName, type Target, type TargetHost } from './targets.ts';

/** A balancer may send a few connections to a server that does not know their session. */
const TRIES_TO_RESUME = 5;

/** One address of one server, as a worker knows it. */
export class KnownHost {
  /** As the report has it. */
  readonly name: string;
  readonly recorder: HostRecorder;
  /** Threads that have a choice leave it alone until then. */
  avoidUntil = 0;
  readonly #closesWhenSilent: boolean;
  #endpoints: Endpoint[] | undefined;
  #turn = 0;
  #hasResumed = false;
  #notResumed = 0;

  constructor(
    readonly server: Server,
    readonly target: TargetHost,
    all: TargetHost[],
    readonly context: WorkerContext,
  ) {
    this.name = hostName(target, all);
    this.recorder = context.recorder.host(server.name, this.name);
    this.#closesWhenSilent = server.onTimeout === undefined ? all.length > 1 : server.onTimeout === 'reconnect';
  }

  /** For a connection with `tls-resume` whose thread has been at this host before. */
  noteResumption(isResumed: boolean): void {
    this.#hasResumed ||= isResumed;
    if (this.#hasResumed || ++this.#notResumed !== TRIES_TO_RESUME) return;
    const message =
      `Server "${this.server.name}" at ${this.name} did not resume TLS sessions, so tls-resume saved no handshake there. ` +
      'It needs session tickets or, before TLS 1.3, a session cache. An OpenLDAP built with GnuTLS has neither.';
    this.context.recorder.warn({ code: 'tlsNotResumed', message });
  }

  /** Takes the server's `source` addresses in turn. */
  nextEndpoint(): Endpoint {
    this.#endpoints ??= endpointsOf(this.server, this.target, this.#closesWhenSilent);
    return this.#endpoints[this.#turn++ % this.#endpoints.length];
  }
}

/** The hosts of all of a plan's servers. */
export class KnownHosts {
  readonly all: KnownHost[];

  constructor(
    context: WorkerContext,
    readonly targets: Target[],
  ) {
    this.all = targets.flatMap(({ server, hosts }) =>
      hosts.map((host) => new KnownHost(serverNamed(context.plan, server), host, hosts, context)),
    );
  }

  of(server: string): KnownHost[] {
    return this.all.filter((host) => host.server.name === server);
  }

  targetOf(server: string): Target | undefined {
    return this.targets.find((target) => target.server === server);
  }
}
