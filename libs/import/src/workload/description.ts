// What makes two requests the same kind of request, and how the plan sends each.
import { RESULT, resultName } from '@charge/ldap/syntax';
import { inertText } from '@charge/plan/parser';
import type { Control, Outcome, ShapeName } from '@charge/traffic';
import { looksLikeFormula } from '@charge/util';

export interface Description {
  type: string;
  /** For the summary and the plan's comments. With the type, settings, controls and parameters, it tells shapes apart. */
  summary: string;
  /** The attributes of its op that are the same for the whole shape. */
  settings: Record<string, string | number>;
  controls?: Control[];
  /** The other attributes that the source knows, and their values in this request. */
  parameters: string[];
  values: string[];
  /** What its label is made from. It is a function, since only the first request of a shape needs it. */
  naming(): ShapeName;
  /** Of a search: whether it returned an entry, if the source shows that. */
  hasFound?: boolean;
  /** How the plan differs from what was sent. It names the kind, in the plural. */
  caveat?: string;
}

/** How a request is sent, or the reason to leave it out. */
export type DescriptionOrReason = Description | string;

export const LONGEST_REQUEST = 8192;

/** Results that follow from the request and the data. Others, such as busy, are faults in the plan's run too. */
const REPEATABLE: number[] = [
  RESULT.sizeLimitExceeded,
  RESULT.referral,
  RESULT.noSuchAttribute,
  RESULT.undefinedAttributeType,
  RESULT.noSuchObject,
  RESULT.insufficientAccessRights,
];

export function expecting(outcome: Outcome | undefined, usual: string): Description['settings'] {
  return outcome && REPEATABLE.includes(outcome.result) ? { expect: `${usual},${resultName(outcome.result)}` } : {};
}

export function withParameter(description: Description, name: string, value: string): void {
  description.parameters.push(name);
  description.values.push(value);
}

/** Most text is plain ASCII, which needs no respelling. */
export const inert = (text: string): string => (/[^ -~]|[#$]/.test(text) ? inertText(text) : text);

/** A plan has no escapes for text outside a DN or a filter. */
export const isPlainText = (text: string): boolean =>
  text.length < 256 &&
  !looksLikeFormula(text) &&
  /^(?! )[^\p{C}\ufffd]+(?<! )$/u.test(text) &&
  !/\$\{|[^\S ]/.test(text);
