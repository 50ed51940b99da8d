// Who may talk to a controller. The API, the events and the agent socket all ask here.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { BlockList, isIP } from 'node:net';

export interface Refusal {
  status: 401 | 403;
  code: 'unauthorized' | 'forbidden';
  message: string;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Names are never resolved: whoever owns one can point it at loopback. */
export function isLoopback(host: string): boolean {
  const bare = host.replace(/^\[(.*)\]$/, '$1').toLowerCase();
  const family = isIP(bare);
  return family === 0 ? bare === 'localhost' : LOOPBACK.check(bare, family === 6 ? 'ipv6' : 'ipv4');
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
