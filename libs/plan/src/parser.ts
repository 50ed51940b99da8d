export { BadValue } from './model/bad-value.ts';
export { readAccounts } from './parser/accounts-file.ts';
export { decodePlan } from './parser/decode.ts';
export { UNSEEN } from './parser/cell-warnings.ts';
export { maskedCopy, withSecretsOf } from './parser/masked-copy.ts';
export { MissingFiles, parsePlan, parseSource, type ParsedSource, type Readers } from './parser/parse.ts';
export { attributesText, inertText, xmlText, type XmlAttributes } from './write/plan-text.ts';
