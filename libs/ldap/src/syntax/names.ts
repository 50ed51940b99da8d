const OID = /^\d+(\.\d+)+$/;
// RFC 4512 has no `_` in a name, but servers that allow it are common. `=` is for Active Directory's `;range=0-99`.
const ATTRIBUTE_DESCRIPTION = /^([a-z][\w-]*|\d+(\.\d+)+)(;[\w=*.-]+)*$/i;

export function isOid(text: string): boolean {
  return OID.test(text);
}

/** An attribute's name or OID, with any options: `cn`, `2.5.4.3`, `cn;lang-fr`. */
export function isAttributeDescription(text: string): boolean {
  return ATTRIBUTE_DESCRIPTION.test(text);
}

const HOLDS_DNS =
  /^(dn|distinguishedName|entryDN|member|uniqueMember|memberOf|owner|manager|managedBy|secretary|seeAlso|roleOccupant|aliasedObjectName)(;|$)/i;

/** Whether its values are DNs, in the standard schemas or in Active Directory. Charge reads no server's schema. */
export function holdsDns(attribute: string): boolean {
  return HOLDS_DNS.test(attribute.trim());
}
