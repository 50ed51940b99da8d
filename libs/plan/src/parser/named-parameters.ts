// An op's parameters as its attributes. They become a list of one set, so that both forms of an op run alike.
import { assertsSecret } from './mask.ts';
import { attributesGiving, isSecretAttribute, PARAMETER_NAMES, parametersOf } from '../model/op-types.ts';
import { SYNTAXES } from '../model/protocols.ts';
import type { Op, Value } from '../model/plan.ts';
import type { Lists } from './lists.ts';
import type { PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

type Given = Record<string, unknown>;

export function namedParametersIn(given: Given): string[] {
  return Object.keys(given).filter((name) => PARAMETER_NAMES.includes(name));
}

function refusal(op: Op, name: string): string {
  if (op.keytab && name === 'password') return `a ${op.type} takes "password" or "keytab", not both`;
  if (op.type === 'add' || op.type === 'modify') {
    return `"${name}" does not apply to ${op.type}, which takes "dn" and <attr name="…" value="…"/> children`;
  }
  const taken = attributesGiving(parametersOf(op)).map((one) => `"${one}"`);
  const what = op.mechanism ? `a bind with ${op.mechanism}` : op.type;
  return `"${name}" does not apply to ${what}, which takes ${taken.join(', ') || 'no parameters'}`;
}

/** The index of the op's list; undefined after a fault that leaves no set to check. */
export function readNamedParameters(
  reader: PlanReader,
  lists: Lists,
  { element, op, given }: { element: Element; op: Op; given: Given },
): number | undefined {
  const fault = (attribute: string | undefined, message: string): undefined =>
    void reader.fault(element, attribute, message);
  const isChange = op.type === 'add' || op.type === 'modify';
  // Without `attributes`, an add or a modify would take the parameters of the classic form.
  if (isChange) op.attributes ??= [];
  const parameters = parametersOf(op);
  const strangers = namedParametersIn(given).filter((name) => !attributesGiving(parameters).includes(name));
  for (const name of strangers) fault(name, refusal(op, name));
  // An attribute that does not apply was probably meant as the one that is missing.
  const lacks = (message: string): undefined => (strangers.length > 0 ? undefined : fault(undefined, message));
  if (op.attributes?.length === 0) lacks(`${op.type} with "dn" needs <attr name="…" value="…"/> children`);
  if (isChange && parameters.length > 1) {
    return fault(undefined, `\${${parameters.length - 1}} stands for a value of a set, but this op has no list`);
  }

  const places = parameters.map(({ attributes = [] }) => {
    const [name, other] = attributes.filter((one) => one in given);
    if (other) fault(other, `"${name}" and "${other}" mean the same: give one of them`);
    return name;
  });
  const values = parameters.map(({ role, attributes = [], default: fallback }, index): Value | undefined => {
    const attribute = places[index];
    if (attribute === undefined) {
      if (fallback !== undefined || reader.mayHaveMistyped(element, attributes)) return fallback;
      return lacks(`${op.type} needs the attribute ${attributes.map((name) => `"${name}"`).join(' or ')}`);
    }
    const text = given[attribute] as string;
    const isSecret =
      role === 'secret' ||
      (role === 'filter' && assertsSecret(text)) ||
      (attribute === 'value' && isSecretAttribute(String(given.attribute)));
    const value = reader.value(element, text, { attribute, isStrict: true, isSecret });
    if (role === 'attributes' && typeof value === 'string') return value.trim().replace(/\s*,\s*|\s+/g, ',');
    return value === '' ? (fallback ?? '') : value;
  });
  const set = parameters.map(({ role }, index) => values[index] ?? SYNTAXES.get(role)?.standIn ?? '');
  return lists.ofOneSet(element, op.label, set, places);
}
