// What an answer costs to decode. Unlike the admin client, this loads no ldapts.
export { decodedBytes, LARGEST_ENTRY_BYTES, tooLarge } from './protocol/answer-size.ts';
