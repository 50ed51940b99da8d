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

/** A DN's RDNs, each in one spelling. Undefined for what is no DN, such as Active Directory's `<GUID=…>`. */
export function normalRdns(dn: string): string[] | undefined {
  if (dn.trim() === '') return [];
  const rdns = dn
    .replace(/\\([^\da-f])/gi, (_, special: string) => `\\${special.charCodeAt(0).toString(16)}`)
    .split(',');
  if (!rdns.every((rdn) => /^[^=<]+=/.test(rdn))) return undefined;
  return rdns.map((rdn) =>
    rdn
      .split('=')
      .map((part) => part.trim().toLowerCase())
      .join('='),
  );
}
