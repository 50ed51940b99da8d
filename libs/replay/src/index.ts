export { packSources, type PackOptions } from './pack-sources.ts';
export { MADE_UP_COMPARES, RequestTranslator } from './replayed-request.ts';
export { searchOf } from './request-bytes.ts';
