// Who may talk to a controller. The API, the events and the agent socket all ask here.
import { isLoopback } from '@charge/wire/sockets';
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';

export interface Refusal {
  status: 401 | 403;
  code: 'unauthorized' | 'forbidden';
  message: string;
}

/** Why a request is refused, or undefined if it may go on. */
export function refusalOf(headers: IncomingHttpHeaders, token: string | undefined): Refusal | undefined {
  return token === undefined ? foreignSiteRefusal(headers) : tokenRefusal(headers, token);
}

function tokenRefusal({ authorization = '' }: IncomingHttpHeaders, token: string): Refusal | undefined {
  const given = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
  // Digests are equally long, so the time taken tells nothing of the token's length either.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  if (given !== undefined && timingSafeEqual(digest(given), digest(token))) return undefined;
  const message = given === undefined ? 'this controller needs its token' : 'the token is wrong';
  return { status: 401, code: 'unauthorized', message };
}

/** Without a token, a browser on this machine is the way in: Host gives away DNS rebinding, and Origin another site. */
function foreignSiteRefusal({ host = '', origin }: IncomingHttpHeaders): Refusal | undefined {
  const forbidden = (message: string): Refusal => ({ status: 403, code: 'forbidden', message });
  if (!isLoopback(host.replace(/:\d+$/, ''))) {
    return forbidden('a controller without a token answers only to localhost or a loopback address');
  }
  if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host.toLowerCase()) {
    return forbidden('a controller without a token does not answer pages of other sites');
  }
  return undefined;
}
