// A SASL bind of several steps (RFC 4513, section 5.2), for the load and for every other client alike.
import { AuthError, type AuthFailure } from '@charge/auth/config';
import type { Authenticator, Channel, Login, SaslMechanism } from '@charge/auth';
import type { Node } from '@charge/wire/ber';
import { saslBind } from '../protocol/bind-request.ts';
import { responseOf, type Response } from '../protocol/response.ts';
import { isClientSide, RESULT } from '../syntax/result-codes.ts';
import type { Connection } from '../wire/connection.ts';
import { askController } from './domain-controller.ts';

const RESULT_OF: Record<AuthFailure, number> = {
  refused: RESULT.invalidCredentials,
  unreachable: RESULT.connectError,
  timeout: RESULT.timeout,
  unavailable: RESULT.unavailable,
  malformed: RESULT.decodingError,
  other: RESULT.localError,
};

/** The LDAP result that stands for a failed authentication. Any other error is thrown again. */
export function responseFor(error: unknown): Response {
  if (error instanceof AuthError) return responseOf(RESULT_OF[error.failure], error.message);
  throw error;
}

/** Gets whatever tickets the login needs on this connection. It sends no bind there. Throws an AuthError. */
export function prepareLogin(
  authenticator: Authenticator,
  login: Login,
  connection: Connection,
  listener: Omit<Channel, 'service' | 'certificate'>,
): Promise<SaslMechanism> {
  const certificate = login.mechanism === 'SCRAM-SHA-256' ? undefined : connection.tls()?.certificate?.raw;
  return authenticator.start(login, {
    ...listener,
    service: `ldap/${serverOf(connection).serverHost}`,
    certificate,
    askController: () => askController(connection, listener.timeoutMs),
  });
}

/** A Unix socket leads to this machine. */
export const serverOf = ({ endpoint }: Connection): { serverHost: string; serverAddress?: string } =>
  endpoint.protocol === 'ldapi'
    ? { serverHost: 'localhost' }
    : { serverHost: endpoint.host, serverAddress: endpoint.address };

function withCause(refusal: Response, mechanism: SaslMechanism): Response {
  try {
    mechanism.refused?.(refusal.saslCredentials);
    return refusal;
  } catch (error) {
    const cause = responseFor(error);
    // The server did not judge the password, whatever its result code says.
    return cause.code === RESULT.localError ? cause : refusal;
  }
}

/** Sends the steps, and then signs or seals the connection if that was agreed. */
export async function sendLogin(
  mechanism: SaslMechanism,
  connection: Connection,
  send: (request: Node) => Promise<Response>,
): Promise<Response> {
  const step = (token: Buffer): Promise<Response> => send(saslBind(3, mechanism.name, [token]));
  try {
    let response = await step(mechanism.first);
    while (response.code === RESULT.saslBindInProgress) {
      response = await step(await mechanism.next(response.saslCredentials ?? Buffer.alloc(0)));
    }
    if (isClientSide(response.code)) return response;
    if (response.code !== RESULT.success) return withCause(response, mechanism);
    const layer = mechanism.finish(response.saslCredentials);
    // A bind without protection leaves that of an earlier bind in place (RFC 4422, section 3.8).
    if (layer) connection.addLayer(layer);
    connection.loginUsableUntil = mechanism.usableUntil ?? Infinity;
    return response;
  } catch (error) {
    const response = responseFor(error);
    // After half an exchange, nobody knows whom the connection is bound as.
    connection.lose(response);
    return response;
  }
}
