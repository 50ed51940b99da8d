import { deferred, type Chunk, type Node } from '@charge/ldap/ber/template';
import type { Response } from '@charge/ldap/protocol/response';
import type { Argument, Scope } from '@charge/plan/lists/argument';
import type { Items, Op } from '@charge/plan/model/plan';

/** What a request is built from. The arguments' holes are filled each time that it is sent. */
export interface RequestParts {
  op: Op;
  /** In the order of the op type's parameters. */
  args: Argument[];
  version: 2 | 3;
  items: Items;
  scope: Scope;
}

/** For an op that takes several requests. */
export interface Dialogue {
  pages: number;
  /** Valid until the next await. */
  parts(): RequestParts;
  ask(request: Node, moreControls?: Node[]): Promise<Response>;
}

/** One type of LDAP operation. */
export interface OpDefinition {
  responseTag: number;
  request(parts: RequestParts): Node;
  /** The controls that its own attributes call for. */
  controls?(op: Op): Node[];
  /** Returns a function if this op takes several requests. That function returns the last response. */
  dialogue?(op: Op): ((dialogue: Dialogue) => Promise<Response>) | undefined;
}

/** Built once if the argument is fixed, and otherwise for each request. */
export function derived(argument: Argument, build: (text: string) => Node): Node {
  return argument.isFixed ? build(argument.text()) : deferred(() => build(argument.text()));
}

const NOTHING = new Uint8Array();

/** Left out of the request when the argument is empty. */
export function unlessEmpty(argument: Argument, node: Node): Node {
  if (!argument.mayBeEmpty) return node;
  return argument.isFixed ? NOTHING : deferred(() => (argument.isEmpty ? NOTHING : node));
}

/** A name or an OID, without the spaces that a person may have typed round it. */
export function word(argument: Argument): Chunk[] {
  return argument.isFixed
    ? [Buffer.from(argument.text().trim())]
    : [{ write: (out) => out.utf8(argument.text().trim()) }];
}
