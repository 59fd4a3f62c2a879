import { timeZoneNamed } from '../values/time.js';
import { createDecoders, type Decoder } from './decoder.js';
import { createEncoders, type Encoder } from './encoder.js';
import type { Element, GlobalElement } from './types.js';

export interface Codecs {
  /** Reads and validates an element; throws one `ValidationFailed` that lists the violations by path. */
  decoder(element: GlobalElement): Decoder;
  /** Writes an element as a fragment that declares every namespace it uses. */
  encoder(element: GlobalElement): Encoder;
}

export interface CodecOptions {
  /** The IANA zone of a `dateTime` that has no offset. */
  readonly timeZone: string;
  /** The elements that the encoders leave out. */
  readonly omit?: (element: Element) => boolean;
}

/** Each type is compiled once, when it is first used. */
export function createCodecs({ timeZone, omit = () => false }: CodecOptions): Codecs {
  return {
    decoder: perElement(createDecoders(timeZoneNamed(timeZone))),
    encoder: perElement(createEncoders(omit)),
  };
}

function perElement<Codec>(compile: (element: GlobalElement) => Codec): (element: GlobalElement) => Codec {
  const known = new WeakMap<GlobalElement, Codec>();
  return (element) => {
    let codec = known.get(element);
    if (codec === undefined) known.set(element, (codec = compile(element)));
    return codec;
  };
}
