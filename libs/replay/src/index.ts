export { packSources, type PackOptions } from './pack-sources.ts';
export { RequestTranslator } from './replayed-request.ts';
export { bytesOf, searchOf } from './request-bytes.ts';
