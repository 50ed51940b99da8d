import { BerReader } from '../ber/reader.ts';
import { loadTls, type TlsSettings } from './endpoint.ts';
import { handles, type Handles, type TcpHandle, type TlsHandle } from './node-handles.ts';
import { acceptedFrom, forgetSession, serverNameOf, sessionToResume, tlsInfoOf } from './tls-peer.ts';
import type { TlsInfo } from './transport.ts';

const node = handles as Handles;
const doNothing = (): void => {};

const PEER_TAG = 0xa3;

/** The server's certificate, which is field [3] of the sequence in which OpenSSL saves a session. */
function peerIn(session: Buffer | undefined): Buffer | undefined {
  if (!session) return undefined;
  const fields = new BerReader(session).enter();
  while (fields.at < fields.end) {
    const tag = fields.peek();
    const { at, end } = fields.enter(tag);
    if (tag === PEER_TAG) return session.subarray(at, end);
  }
  return undefined;
}

export interface TlsOwner {
  /** The handshake is over, and the certificate was accepted. */
  onSecure(isResumed: boolean): void;
  /** A number is one of the system's errors. */
  onError(error: Error | number): void;
}

/** TLS over a TCP handle. It does a TLSSocket's checks without its streams, which cost nearly as much as the handshake. */
export class HandleTls {
  /** In the write under way, or behind it. */
  unsentBytes = 0;
  ownWorkMs = 0;
  readonly #tcp: TcpHandle;
  readonly #handle: TlsHandle;
  readonly #settings: TlsSettings;
  readonly #owner: TlsOwner;
  /** The handle takes one write at a time, and aborts the process at a second. */
  #queued: Buffer[] = [];
  #writingBytes = 0;
  #isSecure = false;
  /** Kept back until the certificate has been accepted, since a resumed session is not checked again. */
  #session: Buffer | undefined;
  #state: 'open' | 'ending' | 'closed' = 'open';

  /** Starts the handshake. What arrives goes to the TCP handle's `onread`, in clear. */
  constructor(tcp: TcpHandle, settings: TlsSettings, readBuffer: Buffer, owner: TlsOwner) {
    const startedAt = performance.now();
    const { context, verify, resumption } = settings;
    const serverName = serverNameOf(settings);
    const handle = (this.#handle = node.wrapInTls(tcp, context));
    this.#tcp = tcp;
    this.#settings = settings;
    this.#owner = owner;
    handle.useUserBuffer(readBuffer);
    handle.onread = tcp.onread;
    handle.onerror = (error) => owner.onError(error);
    handle.onhandshakestart = doNothing;
    handle.onhandshakedone = () => this.#onHandshake();
    handle.setVerifyMode(true, verify);
    if (serverName !== undefined) handle.setServername(serverName);
    if (resumption) {
      handle.onnewsession = (_, session) => this.#keepSession(session);
      handle.enableSessionCallbacks();
      const session = sessionToResume(settings);
      if (session) handle.setSession(session);
    }
    handle.start();
    this.ownWorkMs = performance.now() - startedAt;
  }

  info(): TlsInfo | undefined {
    return this.#isSecure && this.#state === 'open' ? tlsInfoOf(this.#handle, this.#settings) : undefined;
  }

  /** The caller may write over the bytes as soon as this returns. */
  write(bytes: Buffer): void {
    this.unsentBytes += bytes.length;
    if (this.#writingBytes > 0) this.#queued.push(Buffer.from(bytes));
    else this.#send(bytes);
  }

  /** With `afterWriting`, what was written is sent first, and then TLS's own notice of closing. */
  close(afterWriting: boolean): void {
    if (!afterWriting || !this.#isSecure) return this.#destroy();
    this.#state = 'ending';
    this.#tcp.unref();
    if (this.#writingBytes === 0) this.#shutDown();
  }

  #onHandshake(): void {
    if (this.#state !== 'open') return;
    const startedAt = performance.now();
    const isResumed = this.#handle.isSessionReused();
    const fault = this.#checkCertificate(isResumed);
    this.ownWorkMs += performance.now() - startedAt;
    if (fault) {
      forgetSession(this.#settings);
      return this.#owner.onError(fault);
    }
    // Before TLS 1.3, a server may ask for another handshake later on.
    if (this.#isSecure) return;
    this.#isSecure = true;
    if (this.#session) this.#keepSession(this.#session);
    this.#owner.onSecure(isResumed);
  }

  /** As in Node's own `onConnectSecure`: the chain always, and the name unless the session was resumed. */
  #checkCertificate(isResumed: boolean): Error | undefined {
    const settings = this.#settings;
    const { verify, name, resumption } = settings;
    const chainFault = verify ? this.#handle.verifyError() : undefined;
    if (chainFault) return chainFault;
    if (isResumed || !(verify || resumption)) return undefined;
    if (!this.#showsAcceptedCertificate()) {
      const certificate = this.#handle.getPeerCertificate(true);
      if (!certificate) return verify ? new Error('the server sent no certificate') : undefined;
      const nameFault = verify ? loadTls().checkServerIdentity(name, certificate) : undefined;
      if (nameFault) return nameFault;
      settings.accepted = acceptedFrom(certificate);
    }
    if (resumption) resumption.certificate = settings.accepted;
    return undefined;
  }

  /** Describing a certificate costs a twentieth of a handshake, so the name in the same bytes is checked only once. */
  #showsAcceptedCertificate(): boolean {
    const { accepted } = this.#settings;
    if (!accepted || Date.now() >= accepted.expiresAt) return false;
    return peerIn(this.#handle.getSession())?.equals(accepted.raw) ?? false;
  }

  #keepSession(session: Buffer): void {
    if (this.#isSecure && this.#settings.resumption) this.#settings.resumption.session = session;
    else this.#session = session;
  }

  /** The handle encrypts or copies the bytes before it returns. */
  #send(bytes: Buffer): void {
    const request = new node.WriteWrap();
    request.oncomplete = this.#onWritten;
    this.#writingBytes = bytes.length;
    const status = this.#handle.writeBuffer(request, bytes);
    if (status < 0 || node.streamBaseState[node.kLastWriteWasAsync] === 0) setImmediate(this.#onWritten, status);
  }

  readonly #onWritten = (status: number): void => {
    if (this.#state === 'closed') return;
    if (status < 0) return this.#state === 'open' ? this.#owner.onError(status) : this.#destroy();
    this.unsentBytes -= this.#writingBytes;
    this.#writingBytes = 0;
    if (this.#queued.length > 0) this.#send(Buffer.concat(this.#queued.splice(0)));
    else if (this.#state === 'ending') this.#shutDown();
  };

  #shutDown(): void {
    const request = new node.ShutdownWrap();
    request.oncomplete = () => this.#destroy();
    if (this.#handle.shutdown(request) !== 0) this.#destroy();
  }

  /** OpenSSL may be on the stack, so its memory is freed only once the socket has closed. */
  #destroy(): void {
    if (this.#state === 'closed') return;
    this.#state = 'closed';
    this.#queued = [];
    this.#tcp.close(() => this.#handle.destroySSL());
  }
}
