// Filters, DNs, URLs, OIDs and result codes, as text. It opens no socket.
export { CONTROL_OID } from './syntax/control-oids.ts';
export { escapeDnValue, escapeFilterValue, hexEscape, isPlainDnValue } from './syntax/escapes.ts';
export {
  COMBINERS,
  EXTENSIBLE_TAG,
  FILTER_TAG,
  FilterError,
  hasExtensibleMatch,
  ORDERINGS,
  parseFilter,
  SUBSTRING_TAG,
} from './syntax/filter.ts';
export { holdsDns, isAttributeDescription, isOid, normalRdns } from './syntax/names.ts';
export { isClientSide, RESULT, resultName } from './syntax/result-codes.ts';
export { parseScope, SCOPE } from './syntax/scope.ts';
export { PROXY_HEADER_MISSING, PROXY_HEADER_UNWANTED, proxySchemeFault } from './syntax/proxy-ports.ts';
export { isLdapUrl, parseLdapUrl, type LdapUrl } from './syntax/url.ts';
