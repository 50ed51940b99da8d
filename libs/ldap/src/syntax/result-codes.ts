/** IANA's list of LDAP result codes. From 81 to 97, the C API's codes for what happens on the client's side. */
export const RESULT = {
  success: 0,
  operationsError: 1,
  protocolError: 2,
  timeLimitExceeded: 3,
  sizeLimitExceeded: 4,
  compareFalse: 5,
  compareTrue: 6,
  authMethodNotSupported: 7,
  strongerAuthRequired: 8,
  partialResults: 9,
  referral: 10,
  adminLimitExceeded: 11,
  unavailableCriticalExtension: 12,
  confidentialityRequired: 13,
  saslBindInProgress: 14,
  noSuchAttribute: 16,
  undefinedAttributeType: 17,
  inappropriateMatching: 18,
  constraintViolation: 19,
  attributeOrValueExists: 20,
  invalidAttributeSyntax: 21,
  noSuchObject: 32,
  aliasProblem: 33,
  invalidDNSyntax: 34,
  isLeaf: 35,
  aliasDereferencingProblem: 36,
  inappropriateAuthentication: 48,
  invalidCredentials: 49,
  insufficientAccessRights: 50,
  busy: 51,
  unavailable: 52,
  unwillingToPerform: 53,
  loopDetect: 54,
  sortControlMissing: 60,
  offsetRangeError: 61,
  namingViolation: 64,
  objectClassViolation: 65,
  notAllowedOnNonLeaf: 66,
  notAllowedOnRDN: 67,
  entryAlreadyExists: 68,
  objectClassModsProhibited: 69,
  resultsTooLarge: 70,
  affectsMultipleDSAs: 71,
  virtualListViewError: 76,
  other: 80,
  serverDown: 81,
  localError: 82,
  decodingError: 84,
  timeout: 85,
  /** A search given up on purpose, by `abandon-after`. */
  abandoned: 88,
  connectError: 91,
  referralLimitExceeded: 97,
  lcupResourcesExhausted: 113,
  lcupSecurityViolation: 114,
  lcupInvalidData: 115,
  lcupUnsupportedScheme: 116,
  lcupReloadRequired: 117,
  canceled: 118,
  noSuchOperation: 119,
  tooLate: 120,
  cannotCancel: 121,
  assertionFailed: 122,
  authorizationDenied: 123,
  'e-syncRefreshRequired': 4096,
} as const;

const NAMES = new Map<number, string>(Object.entries(RESULT).map(([name, code]) => [code, name]));

/** Whether Charge gave this code itself, for a request that got no response from the server. */
export function isClientSide(code: number): boolean {
  return code >= RESULT.serverDown && code <= RESULT.referralLimitExceeded;
}

/** An unknown code keeps its number. */
export function resultName(code: number): string {
  return NAMES.get(code) ?? String(code);
}
