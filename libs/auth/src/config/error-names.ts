// The names of Kerberos's errors (RFC 4120, section 7.5.9).

const numbered = (prefix: string, first: number, names: string): [number, string][] =>
  names.split(/\s+/).map((name, index) => [first + index, prefix + name]);

export const ERROR_NAMES = new Map([
  ...numbered(
    'KDC_ERR_',
    1,
    `NAME_EXP SERVICE_EXP BAD_PVNO C_OLD_MAST_KVNO S_OLD_MAST_KVNO C_PRINCIPAL_UNKNOWN S_PRINCIPAL_UNKNOWN
     PRINCIPAL_NOT_UNIQUE NULL_KEY CANNOT_POSTDATE NEVER_VALID POLICY BADOPTION ETYPE_NOSUPP SUMTYPE_NOSUPP
     PADATA_TYPE_NOSUPP TRTYPE_NOSUPP CLIENT_REVOKED SERVICE_REVOKED TGT_REVOKED CLIENT_NOTYET SERVICE_NOTYET
     KEY_EXPIRED PREAUTH_FAILED PREAUTH_REQUIRED SERVER_NOMATCH MUST_USE_USER2USER PATH_NOT_ACCEPTED SVC_UNAVAILABLE`,
  ),
  ...numbered(
    'KRB_AP_ERR_',
    31,
    'BAD_INTEGRITY TKT_EXPIRED TKT_NYV REPEAT NOT_US BADMATCH SKEW BADADDR BADVERSION MSG_TYPE MODIFIED BADORDER',
  ),
  ...numbered('KRB_AP_ERR_', 44, 'BADKEYVER NOKEY MUT_FAIL BADDIRECTION METHOD BADSEQ INAPP_CKSUM'),
  ...numbered('KRB_ERR_', 52, 'RESPONSE_TOO_BIG'),
  ...numbered('KRB_ERR_', 60, 'GENERIC FIELD_TOOLONG'),
  ...numbered('KDC_ERR_', 68, 'WRONG_REALM'),
]);

export const errorName = (code: number): string => ERROR_NAMES.get(code) ?? `KRB_ERR_${Math.abs(code)}`;
