import { Argument } from '@charge/plan/lists/argument';

/** The attributes of the standard schemas and of Active Directory whose values are DNs. Charge reads no schema. */
const HOLDS_DNS =
  /^(member|uniqueMember|memberOf|owner|manager|managedBy|secretary|seeAlso|roleOccupant|aliasedObjectName)(;|$)/i;

/** A value of this attribute. If that is a DN, text from a column or a `save` is escaped inside it. */
export function valueOf(attribute: Argument | string, value: Argument): Argument {
  const name = typeof attribute === 'string' ? attribute : attribute.isFixed ? attribute.text() : '';
  return HOLDS_DNS.test(name.trim()) ? new Argument(value.segments, 'dn') : value;
}
