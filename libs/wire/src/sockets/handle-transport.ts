import { getSystemErrorName } from 'node:util';
import { BerWriter } from '../ber/writer.ts';
import type { Endpoint, TlsSettings } from './endpoint.ts';
import { HandleTls } from './handle-tls.ts';
import { handles, type Handles, type Request, type TcpHandle } from './node-handles.ts';
import { proxyHeader } from './proxy-header.ts';
import type { TlsInfo, Transport, TransportListener } from './transport.ts';

const node = handles as Handles;
// V8 keeps `node` as a dictionary, which is slow to read for every request.
const { streamBaseState, kReadBytesOrError, kLastWriteWasAsync } = handles ?? ({} as Handles);

/** Every TCP peer accepts a segment of this many bytes (RFC 9293, section 3.7.1). */
const SMALLEST_SEGMENT = 536;
/** A bind and an unbind. */
const WRITES_OF_A_LOGIN = 2;

/** What the sockets of one thread share. */
export interface SocketScratch {
  readonly readBuffer: Buffer;
  /** A write that the kernel takes whole leaves its request untouched, so that one serves nearly all writes. */
  spareRequest: Request | undefined;
}

/** A TCP socket without Node's streams. Only for where `handles` exists. */
export class HandleTransport implements Transport {
  readonly #handle: TcpHandle = new node.TCP(node.constants.SOCKET);
  readonly #endpoint: Endpoint;
  readonly #listener: TransportListener;
  readonly #scratch: SocketScratch;
  #tls: HandleTls | undefined;
  #hasNoDelay = false;
  #writes = 0;
  /** The last write has had no answer yet, so the kernel may still wait for its acknowledgement. */
  #isUnanswered = false;
  #isClosed = false;

  constructor(endpoint: Endpoint, listener: TransportListener, scratch: SocketScratch) {
    const { address, port, localAddress } = endpoint;
    const { readBuffer } = scratch;
    const handle = this.#handle;
    const isVersion6 = address.includes(':');
    this.#endpoint = endpoint;
    this.#listener = listener;
    this.#scratch = scratch;
    handle.useUserBuffer(readBuffer);
    handle.onread = () => {
      const length = streamBaseState[kReadBytesOrError];
      this.#isUnanswered = false;
      if (this.#isClosed) return;
      if (length > 0) listener.onData(readBuffer, length);
      else if (length < 0) this.#fail(length, 'read');
    };
    const bound = !localAddress ? 0 : isVersion6 ? handle.bind6(localAddress, 0, 0) : handle.bind(localAddress, 0);
    const request = new node.TCPConnectWrap();
    request.oncomplete = (status) => this.#onConnect(status);
    const status =
      bound || (isVersion6 ? handle.connect6(request, address, port) : handle.connect(request, address, port));
    if (status < 0) this.#failSoon(status, bound < 0 ? 'bind' : 'connect');
    // Once connected, libuv would forget a socket that is not being read, and registering it again costs a system call.
    else handle.readStart();
  }

  get unsentBytes(): number {
    return this.#isClosed ? 0 : (this.#tls?.unsentBytes ?? this.#handle.writeQueueSize);
  }

  get ownWorkMs(): number {
    return this.#tls?.ownWorkMs ?? 0;
  }

  write(out: BerWriter, start: number): void {
    if (this.#isClosed) return;
    if (this.#tls !== undefined) return this.#tls.write(out.viewFrom(start));
    const request = (this.#scratch.spareRequest ??= new node.WriteWrap());
    const bytes = out.viewFrom(start);
    if (!this.#hasNoDelay) this.#avoidDelay(bytes.length);
    const status = this.#handle.writeBuffer(request, bytes);
    if (status === 0 && streamBaseState[kLastWriteWasAsync] === 0) return;
    this.#scratch.spareRequest = undefined;
    if (status < 0) return this.#failSoon(status, 'write');
    request.buffer = bytes;
    request.oncomplete = (outcome) => outcome < 0 && this.#fail(outcome, 'write');
    out.leaveBuffer(start);
  }

  startTls(): void {
    if (!this.#hasNoDelay) this.#handle.setNoDelay(true);
    this.#tls = new HandleTls(this.#handle, this.#endpoint.tls as TlsSettings, this.#scratch.readBuffer, {
      onSecure: (isResumed) => this.#listener.onSecure(isResumed),
      onError: (error) => (typeof error === 'number' ? this.#fail(error, 'write') : this.#end(error)),
    });
  }

  tls(): TlsInfo | undefined {
    return this.#tls?.info();
  }

  /** Without TLS, a write waits only behind a request that is unanswered, so a close in good order has nothing to wait for. */
  close(afterWriting: boolean): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    if (this.#tls === undefined) this.#handle.close();
    else this.#tls.close(afterWriting);
  }

  #onConnect(status: number): void {
    if (status < 0 || this.#isClosed) return this.#fail(status, 'connect');
    if (this.#endpoint.proxyProtocol) this.#sendProxyHeader();
    this.#listener.onConnect();
  }

  /** Nagle's algorithm holds back only what follows unacknowledged bytes, so a short login need not pay to turn it off. */
  #avoidDelay(length: number): void {
    this.#hasNoDelay = this.#isUnanswered || length > SMALLEST_SEGMENT || ++this.#writes > WRITES_OF_A_LOGIN;
    if (this.#hasNoDelay) this.#handle.setNoDelay(true);
    this.#isUnanswered = true;
  }

  #sendProxyHeader(): void {
    const local = { address: this.#endpoint.address, port: 0 };
    this.#handle.getsockname(local);
    const out = new BerWriter();
    out.raw(proxyHeader(local, this.#endpoint));
    this.write(out, 0);
  }

  #failSoon(status: number, syscall: string): void {
    setImmediate(() => this.#fail(status, syscall));
  }

  #fail(status: number, syscall: string): void {
    if (this.#isClosed) return;
    const code = getSystemErrorName(status);
    this.#end(code === 'EOF' ? undefined : Object.assign(new Error(`${syscall} ${code}`), { code, syscall }));
  }

  #end(error: Error | undefined): void {
    if (this.#isClosed) return;
    this.close(false);
    this.#listener.onEnd(error);
  }
}
