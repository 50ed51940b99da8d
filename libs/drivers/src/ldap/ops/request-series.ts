import { DecodingError, writeNode, type Node } from '@charge/wire/ber';
import { PendingRequest, responseOf, withControlFailure, type Connection, type Response } from '@charge/ldap';
import { RESULT } from '@charge/ldap/syntax';
import { Argument } from '@charge/plan/values';
import { controlsOf, withControls } from './compiled-op.ts';
import type { RequestParts, Series } from './definition.ts';
import type { EntryInspector } from './entry-inspector.ts';
import type { OpInstance } from './op-instance.ts';

/** What a referral's URL replaces in a request. */
export type Redirection = Partial<Record<'dn' | 'scope' | 'filter', string>>;

/** Sends an op off the fast path: one that takes several requests, follows referrals, or repeats a bind. */
export class RequestSeries extends PendingRequest implements Series {
  /** The time that its requests spent between their write and their final response. Work in between is left out. */
  serviceMs = 0;
  /** False while no request has left, as when a guard refused the op. */
  wasSent = false;
  /** Nothing was sent, because the KDC refused the credentials. That refusal stands for the server's. */
  wasRefusedByKdc = false;
  /** What the client itself spent on the op, such as deriving a key or waiting for a guard. */
  ownWorkMs = 0;
  pages = 0;
  referralsFollowed = 0;
  /** The one that `run` was last given. */
  connection!: Connection;
  #redirection: Redirection = {};
  #resolve: ((response: Response) => void) | undefined;

  constructor(
    readonly instance: OpInstance,
    readonly inspector?: EntryInspector,
  ) {
    super();
    const { compiled } = instance;
    this.responseTag = compiled.definition.responseTag;
    this.abandonsOnPurpose = compiled.abandonsOnPurpose;
    this.onMessage = inspector?.onMessage;
    if (compiled.followsReferrals) this.referenceUrls = [];
  }

  /** Runs the op on one connection. Entries, pages and times add up over calls. */
  async run(connection: Connection, redirection: Redirection = {}): Promise<Response> {
    const { guard, where } = this.instance.compiled;
    let refusal = guard?.admit(this.instance);
    if (refusal instanceof Promise) {
      const askedAt = where.context.clock.now();
      refusal = await refusal;
      this.ownWorkMs += where.context.clock.now() - askedAt;
    }
    if (refusal) return refusal;
    this.connection = connection;
    this.#redirection = redirection;
    const response = await this.#sendAll();
    guard?.settle(this.instance, response);
    return response;
  }

  /** Valid until the next await. */
  parts(): RequestParts {
    return this.#partsAt(this.#redirection);
  }

  /** As the plan gives it, whatever a referral has replaced. */
  parameter(role: string): string | undefined {
    return this.#partsAt({})
      .args.find((argument) => argument.role === role)
      ?.text();
  }

  /**
   * The op's requests share its timeout, so that pages or referrals without end cannot hold a thread for ever.
   * A follow-up goes without the controls of the op's type, such as sorting.
   */
  async send(request: Node, moreControls: Node[] = [], { isFollowUp = false } = {}): Promise<Response> {
    const { timeoutMs, abandonsOnPurpose, isBind, definition } = this.instance.compiled;
    this.timeoutMs = timeoutMs;
    this.usedMs = this.serviceMs;
    // A bind that is half done must go on: only its timeout on the wire closes the connection.
    if (this.usedMs < timeoutMs || isBind) {
      const isFirst = !this.wasSent;
      const controls = controlsOf(this.instance.set(), isFollowUp ? undefined : definition);
      const nodes = withControls([request], [...controls, ...moreControls]);
      const response = await new Promise<Response>((resolve) => {
        this.#resolve = resolve;
        this.connection.send(this, { write: (out) => nodes.forEach((node) => writeNode(out, node)) });
        this.wasSent = true;
      });
      if (isFirst || response.code !== RESULT.timeout || this.serviceMs < timeoutMs) return response;
    }
    if (abandonsOnPurpose) return responseOf(RESULT.abandoned);
    return responseOf(RESULT.timeout, `no last answer within ${timeoutMs / 1000} s`);
  }

  override onResponse(response: Response, now: number): void {
    this.serviceMs += now - this.sentAt;
    this.#resolve?.(withControlFailure(response));
  }

  async #sendAll(): Promise<Response> {
    const { series, definition } = this.instance.compiled;
    try {
      return await (series?.(this) ?? this.send(definition.request(this.parts())));
    } catch (error) {
      const isServers = error instanceof DecodingError;
      const response = responseOf(isServers ? RESULT.decodingError : RESULT.localError, (error as Error).message);
      // After half a SASL exchange, nobody knows whom the connection is bound as.
      if (isServers) this.connection.lose(response);
      return response;
    }
  }

  #partsAt(redirection: Redirection): RequestParts {
    const { compiled } = this.instance;
    const parts = compiled.partsOf(this.instance.set());
    const args = parts.args.map((argument, index) => {
      // Only the first DN is the request's target; a rename has two more.
      const text = argument.role === 'dn' && index > 0 ? undefined : redirection[argument.role as keyof Redirection];
      return text === undefined ? argument : new Argument([text], argument.role);
    });
    const isBuiltInAdd = compiled.op.type === 'add' && !compiled.op.attributes;
    if (isBuiltInAdd && redirection.dn !== undefined) args[0] = new Argument([parentOf(redirection.dn)], 'dn');
    return { ...parts, args };
  }
}

/** The built-in add takes the branch, where a referral names the new entry itself. */
function parentOf(dn: string): string {
  return dn.replace(/^(?:[^\\,]|\\.)*,?/s, '');
}
