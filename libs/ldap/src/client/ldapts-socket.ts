// ldapts encodes and decodes. Its messages travel on our own connection, which dials, secures, signs and frames them.
import { Client } from 'ldapts';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { BerReader, BerWriter, DecodingError, TAG } from '@charge/wire/ber';
import { decodedBytes, LARGEST_ANSWER_BYTES, tooLarge } from '../protocol/answer-size.ts';
import { OP_TAG } from '../protocol/tags.ts';
import type { Response } from '../protocol/response.ts';
import type { Connection } from '../wire/connection.ts';
import { PendingRequest } from '../wire/pending-request.ts';

const RESPONSE_TAGS = new Map<number, number>([
  [OP_TAG.bindRequest, OP_TAG.bindResponse],
  [OP_TAG.searchRequest, OP_TAG.searchDone],
  [OP_TAG.modifyRequest, OP_TAG.modifyResponse],
  [OP_TAG.addRequest, OP_TAG.addResponse],
  [OP_TAG.deleteRequest, OP_TAG.deleteResponse],
  [OP_TAG.renameRequest, OP_TAG.renameResponse],
  [OP_TAG.compareRequest, OP_TAG.compareResponse],
  [OP_TAG.extendedRequest, OP_TAG.extendedResponse],
]);

/** Result 0, with no matched DN and no message. */
const SUCCESS = Buffer.from('0a010004000400', 'hex');

/** Says whether ldapts is to take a response for a success, and so keep the entries that came before it. */
export type Forgives = (response: Response) => boolean;

/** One request of ldapts. Its answers go back under the id that ldapts gave it. */
class RelayedRequest extends PendingRequest {
  override timeoutMs = Infinity;
  override seesResponse = true;
  #last: Buffer | undefined;
  #keptBytes = 0;

  constructor(
    readonly clientId: number,
    readonly socket: LdaptsSocket,
  ) {
    super();
    this.onMessage = (tag, reader) => {
      if (tag === OP_TAG.intermediateResponse) return;
      // ldapts keeps every part of an answer until its end, which may never come.
      this.#keptBytes += decodedBytes(reader);
      if (this.#keptBytes > socket.mostBytes) throw new DecodingError(`the answer is ${tooLarge(socket.mostBytes)}`);
      const { bytes, at, end } = reader;
      if (tag === this.responseTag || tag === OP_TAG.extendedResponse)
        this.#last = Buffer.from(bytes.subarray(at, end));
      else this.#deliver((out) => out.raw(bytes.subarray(at, end)));
    };
  }

  override onResponse(response: Response): void {
    const last = this.#last;
    // Without a message from the server, the connection has ended, and its owner says why.
    if (last === undefined) return;
    const isForgiven = this.socket.forgives?.(response);
    this.#deliver((out) => (isForgiven ? out.octets(SUCCESS, this.responseTag) : out.raw(last)));
  }

  #deliver(writeOperation: (out: BerWriter) => void): void {
    const out = new BerWriter();
    out.begin(TAG.sequence);
    out.integer(this.clientId);
    writeOperation(out);
    out.end();
    this.socket.push(out.bytes.subarray(0, out.length));
  }
}

class LdaptsSocket extends Duplex {
  readonly readyState = 'open';

  constructor(
    readonly connection: Connection,
    readonly forgives: Forgives | undefined,
    readonly mostBytes: number,
  ) {
    super();
  }

  override _read(): void {}

  /** ldapts writes one whole message at a time. */
  override _write(bytes: Buffer, _: string, done: (error?: Error) => void): void {
    const message = new BerReader(bytes).enter();
    const request = new RelayedRequest(message.integer(), this);
    request.responseTag = RESPONSE_TAGS.get(message.peek()) ?? 0;
    if (request.responseTag === 0) return done(new Error('only requests that have a response can be sent'));
    this.connection.send(request, { write: (out) => out.raw(bytes.subarray(message.at, message.end)) });
    done();
  }
}

/** A client on a connection that is open and bound. Several may share one. An answer over `mostBytes` ends the connection. */
export function ldaptsOver(connection: Connection, forgives?: Forgives, mostBytes = LARGEST_ANSWER_BYTES): Client {
  const socket = new LdaptsSocket(connection, forgives, mostBytes);
  return new Client({ url: 'ldap://localhost', createConnection: () => socket as unknown as Socket });
}
