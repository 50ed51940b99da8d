import { DecodingError } from '@charge/ldap/ber/reader';
import { writeNode, type Node } from '@charge/ldap/ber/template';
import { responseOf, type Response } from '@charge/ldap/protocol/response';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import { Asker } from '@charge/ldap/wire/ask';
import type { Connection } from '@charge/ldap/wire/connection';
import { Argument } from '@charge/plan/lists/argument';
import type { Role } from '@charge/plan/model/op-types';
import { controlsOf, withControls, type Invocation } from './compiled-op.ts';
import type { Dialogue, RequestParts } from './ops/definition.ts';

/** What a referral's URL replaces in a request. */
export type Redirection = Partial<Record<Extract<Role, 'dn' | 'scope' | 'filter'>, string>>;

/** An op off the fast path: one that takes several requests, follows referrals, or repeats a bind. */
export class Conversation extends Asker {
  pages = 0;
  referralsFollowed = 0;
  readonly #invocation: Invocation;

  constructor(invocation: Invocation) {
    const { action } = invocation;
    super(action.definition.responseTag, action.timeoutMs);
    this.#invocation = invocation;
    this.abandonsOnPurpose = action.abandonsOnPurpose;
    this.wantsDn = action.op.save !== undefined;
    if (action.followsReferrals) this.referenceUrls = [];
  }

  /** Runs the op on one connection. Entries, pages and times add up over calls. */
  async run(connection: Connection, redirection: Redirection = {}): Promise<Response> {
    const { action, position, saved } = this.#invocation;
    const dialogue: Dialogue = {
      pages: 0,
      parts: () => this.#parts(redirection),
      ask: (request, moreControls = []) => {
        const controls = controlsOf(action.set(position, saved), action.definition);
        return this.#askInTime(connection, withControls([request], [...controls, ...moreControls]));
      },
    };
    try {
      return await (action.dialogue?.(dialogue) ?? dialogue.ask(action.definition.request(dialogue.parts())));
    } catch (error) {
      const isServers = error instanceof DecodingError;
      const response = responseOf(isServers ? RESULT.decodingError : RESULT.localError, (error as Error).message);
      // After half a SASL exchange, nobody knows whom the connection is bound as.
      if (isServers) connection.lose(response);
      return response;
    } finally {
      this.pages += dialogue.pages;
    }
  }

  parameter(role: Role): string | undefined {
    return this.#parts({})
      .args.find((argument) => argument.role === role)
      ?.text();
  }

  /** The op's requests share its timeout, so that pages or referrals without end cannot hold a thread for ever. */
  async #askInTime(connection: Connection, nodes: Node[]): Promise<Response> {
    const { timeoutMs, abandonsOnPurpose } = this.#invocation.action;
    this.timeoutMs = timeoutMs - this.serviceMs;
    // A bind that is half done must go on: only its timeout on the wire closes the connection.
    if (this.timeoutMs > 0 || this.#invocation.action.isBind) {
      const isFirst = this.serviceMs === 0;
      const response = await this.ask(connection, { write: (out) => nodes.forEach((node) => writeNode(out, node)) });
      if (isFirst || response.code !== RESULT.timeout || this.serviceMs < timeoutMs) return response;
    }
    if (abandonsOnPurpose) return responseOf(RESULT.abandoned);
    return responseOf(RESULT.timeout, `no last answer within ${timeoutMs / 1000} s`);
  }

  #parts(redirection: Redirection): RequestParts {
    const { action, position, saved } = this.#invocation;
    const parts = action.partsOf(action.set(position, saved));
    const args = parts.args.map((argument, index) => {
      // Only the first DN is the request's target; a rename has two more.
      const text = argument.role === 'dn' && index > 0 ? undefined : redirection[argument.role as keyof Redirection];
      return text === undefined ? argument : new Argument([text], argument.role);
    });
    const isBuiltInAdd = action.op.type === 'add' && !action.op.attributes;
    if (isBuiltInAdd && redirection.dn !== undefined) args[0] = new Argument([parentOf(redirection.dn)], 'dn');
    return { ...parts, args };
  }
}

/** The built-in add takes the branch, where a referral names the new entry itself. */
function parentOf(dn: string): string {
  return dn.replace(/^(?:[^\\,]|\\.)*,?/s, '');
}
