import type { Reader } from './reader.js';
import type { Writer } from './write/writer.js';

/** The reads and writes of one model. It holds plans; each call brings its own session. */
export interface Persistence {
  readonly reader: Reader;
  readonly writer: Writer;
}
