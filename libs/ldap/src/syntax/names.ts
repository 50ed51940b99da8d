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
