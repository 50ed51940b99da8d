// Kerberos over TCP (RFC 4120, section 7.2.2). Like Windows and MIT's library, it opens a connection for each request.
import { ALL_ENCRYPTION_TYPES, AuthError, checkService, saysLocked } from '@charge/auth/config';
import {
  framed,
  framedLength,
  getServiceTicket,
  isUnavailable,
  keysFromPassword,
  Keytab,
  LENGTH_BYTES,
  logIn,
  PasswordKeys,
  Realm,
  serviceOf,
  userPrincipal,
  type Kdcs,
  type Ticket,
} from '@charge/auth';
import type { WorkerContext } from '@charge/load';
import type { Op, Server } from '@charge/plan';
import { entryOf } from '@charge/util';
import { exchangeDriver, type Answer, type Call } from '../exchanges/exchange-driver.ts';

function answerOf({ errorName, failure, message }: AuthError): Answer {
  const result = errorName ?? (failure === 'malformed' ? 'decodingError' : 'localError');
  const account = failure !== 'refused' ? undefined : saysLocked(message) ? 'locked' : 'refused';
  return { result, message: message.replace(`${errorName}: `, ''), account };
}

/** As real clients do, it asks the next host when one says that it cannot serve requests now. */
async function send(call: Call<Ticket>, request: Buffer): Promise<Buffer> {
  for (let hostsLeft = call.hostCount - 1; ; hostsLeft--) {
    const answer = (await call.exchange(framed(request))).subarray(LENGTH_BYTES);
    if (hostsLeft === 0 || !isUnavailable(answer)) return answer;
    call.reasons.push('KDC_ERR_SVC_UNAVAILABLE');
    call.leaveHost();
  }
}

function start({ recorder, worker }: WorkerContext): (call: Call<Ticket>) => Promise<Answer> {
  const passwordKeys = new PasswordKeys((derivation) => recorder.offThread(derivation));
  const keytabs = new Map<Op, Keytab>();
  /** Each knows its server's clock. */
  const realms = new Map<Server, Realm>();

  /** Every request goes to the plan's server, even one that it refers to another realm. */
  const kdcsOf = (call: Call<Ticket>): Kdcs => ({
    realm: async () => entryOf(realms, call.server, () => new Realm(undefined, worker)),
    encryptionTypes: ALL_ENCRYPTION_TYPES,
    serverName: call.server.hosts[0].host,
    listener: {
      ...call.server,
      send: (request) => send(call, request),
      onExchange: ({ errorName, fault }) => errorName && !fault && call.reasons.push(errorName),
    },
  });

  async function kinit(call: Call<Ticket>): Promise<void> {
    const { op, server, args } = call;
    const user = userPrincipal(args[0], { realm: server.kerberos?.realm }, `krbtgt/${server.hosts[0].host}`);
    const { keytab: file } = op;
    const keytab = file && entryOf(keytabs, op, () => new Keytab(Buffer.from(file.base64, 'base64')));
    call.thread.login = await logIn(
      user,
      keytab?.keysOf(user) ?? keysFromPassword(args[1], passwordKeys),
      kdcsOf(call),
    );
  }

  async function ticket(call: Call<Ticket>): Promise<void> {
    await getServiceTicket(call.thread.login!, serviceOf({ service: checkService(call.args[0]) }, ''), kdcsOf(call));
  }

  return async (call) => {
    try {
      await (call.op.type === 'kinit' ? kinit(call) : ticket(call));
      return { result: 'success' };
    } catch (error) {
      if (error instanceof AuthError) return answerOf(error);
      throw error;
    } finally {
      call.counts.exchanges = call.requestsSent;
    }
  };
}

export const driver = exchangeDriver({ answerLength: framedLength, start });
