export { BerReader, DecodingError, hex, MOST_LENGTH_BYTES } from './ber/reader.ts';
export { TAG } from './ber/tags.ts';
export {
  boolean,
  bytesOf,
  deferred,
  element,
  integer,
  octets,
  sequence,
  Template,
  writeNode,
  type Chunk,
  type Hole,
  type Node,
  type Text,
} from './ber/template.ts';
export { BerWriter } from './ber/writer.ts';
