// The binds of the load that take several requests: SCRAM, Kerberos and NTLM.
import { Authenticator, PasswordKeys, placeOf, type Kdc, type KdcExchange, type Login } from '@charge/auth';
import { prepareLogin, responseFor, sendLogin, serverOf } from '@charge/ldap/sasl';
import { RESULT, resultName } from '@charge/ldap/syntax';
import type { Connection, Response } from '@charge/ldap';
import { KERBEROS_LABEL, type Host } from '@charge/plan';
import { entryOf } from '@charge/util';
import type { WorkerContext } from '@charge/load';
import type { Node } from '@charge/wire/ber';
import type { OpContext, SeriesRunner } from './definition.ts';
import { STOPPED } from './stopped.ts';

/** The keys and tickets that all threads of a worker share. */
class Keyring {
  readonly #passwordKeys: PasswordKeys;
  readonly #authenticators = new Map<string, Authenticator>();

  constructor({ recorder }: WorkerContext) {
    this.#passwordKeys = new PasswordKeys((derivation) => recorder.offThread(derivation));
  }

  authenticator({ context, server, permits }: OpContext, connection: Connection): Authenticator {
    const { host, address, port } = connection.endpoint;
    return entryOf(this.#authenticators, `${host} ${address} ${port} ${server.name}`, () => {
      // A referral leads to another server, which has its own service name. The user's realm stays the same.
      const reached = [server, ...context.plan.servers].find(({ hosts }) =>
        hosts.some((one) => one.host === host && one.port === port),
      );
      return new Authenticator({
        settings: { ...server.kerberos, service: (reached ?? server).kerberos?.service },
        ...serverOf(connection),
        sender: context.worker,
        permits,
        passwordKeys: this.#passwordKeys,
      });
    });
  }
}

const keyrings = new WeakMap<WorkerContext, Keyring>();

function warnIfUnnamed(kdc: Kdc, { context, server }: OpContext): void {
  const isThisKdc = ({ host }: Host): boolean => host.toLowerCase() === kdc.host.toLowerCase() || host === kdc.address;
  if (!kdc.isUnnamed || context.plan.servers.some(({ hosts }) => hosts.some(isThisKdc))) return;
  const message =
    `The logins to server "${server.name}" sent requests to the KDC ${placeOf(kdc)}, which krb5.conf or DNS names and the plan does not. ` +
    'Check that it may get this load. kdc="HOST" on <server> chooses the KDC.';
  context.recorder.warn({ code: 'unnamedKdc', message });
}

function countExchange(
  { kdc, elapsedMs, errorName, fault }: KdcExchange,
  where: OpContext,
  describe: () => string,
): void {
  const { context, seq, server } = where;
  const { clock, recorder } = context;
  const row = recorder.row({ seq: seq.name, label: KERBEROS_LABEL, server: seq.server });
  const result = fault ? resultName(responseFor(fault).code) : 'success';
  const { counts } = row.record(clock.now(), result, !fault, elapsedMs);
  if (errorName) counts.reasons[errorName] = (counts.reasons[errorName] ?? 0) + 1;
  if (kdc) {
    const host = recorder.kdc(server.name, placeOf(kdc));
    host.counts.connections++;
    if (!counts.warmup) host.record(!fault, elapsedMs);
    warnIfUnnamed(kdc, where);
  }
  if (!fault || counts.warmup) return;
  const message = fault.message.replace(`${errorName}: `, '');
  recorder.errors.count(row.index, result, message, 1, () => ({ matchedDn: '', example: describe() }));
}

function skewWarning(skewMs: number): string {
  const how = `${Math.round(Math.abs(skewMs) / 60_000)} min ${skewMs > 0 ? 'behind' : 'ahead of'}`;
  return `The clock of an agent is about ${how} the KDC's. Charge followed the KDC's clock, but other clients may be refused for this clock skew. Set both clocks by NTP.`;
}

/** How a login is sent. */
interface Sending {
  connection: Connection;
  timeoutMs?: number;
  send(request: Node): Promise<Response>;
  describe(): string;
  onOwnWork(ms: number): void;
  /** Nothing was sent, because the KDC refused the credentials. */
  onRefusedByKdc?(): void;
}

export async function saslLogin(where: OpContext, login: Login, sending: Sending): Promise<Response> {
  const { context, server } = where;
  const { recorder } = context;
  const { connection, timeoutMs = server.timeoutMs, send, describe, onOwnWork } = sending;
  const keyring = keyrings.get(context) ?? new Keyring(context);
  keyrings.set(context, keyring);
  try {
    const prepared = await prepareLogin(keyring.authenticator(where, connection), login, connection, {
      timeoutMs,
      connectTimeoutMs: server.connectTimeoutMs,
      signal: context.stopping,
      onOwnWork,
      onExchange: (exchange) => countExchange(exchange, where, describe),
      onSkew: (skewMs) => recorder.warn({ code: 'clockSkew', message: skewWarning(skewMs) }),
    });
    return await sendLogin(prepared, connection, send);
  } catch (error) {
    if (context.stopping.aborted) return STOPPED;
    const response = responseFor(error);
    if (response.code === RESULT.invalidCredentials) sending.onRefusedByKdc?.();
    return response;
  }
}

export function saslSeries(mechanism: Login['mechanism'], where: OpContext): SeriesRunner {
  return (series) => {
    const { op, args } = series.parts();
    const { protection, tickets, keytab, timeoutMs } = op;
    const [user, password = ''] = args.map((argument) => argument.text());
    return saslLogin(
      where,
      { mechanism, user, password, keytab: keytab?.base64, protection, tickets },
      {
        connection: series.connection,
        timeoutMs,
        send: (request) => series.send(request),
        describe: () => series.instance.describe(),
        onOwnWork: (ms) => (series.ownWorkMs += ms),
        onRefusedByKdc: () => (series.wasRefusedByKdc = true),
      },
    );
  };
}
