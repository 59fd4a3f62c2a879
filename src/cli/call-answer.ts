import { createCodecs } from '../contract/codecs.js';
import { messageOf, SetupError } from '../errors/setup-error.js';
import { authenticateBlock } from '../roles/authentication/headers.js';
import { type Envelope, readEnvelope } from '../soap/envelope.js';
import { gatewayNamespace } from '../soap/namespaces.js';
import { childOf, type XmlElement } from '../xml/element.js';

export interface Call {
  readonly url: string;
  readonly operation: string;
  readonly input: unknown;
  readonly partner: string;
  readonly key: string;
  readonly soap12: boolean;
}

export interface ReportedFault {
  readonly code: string;
  readonly message: string;
  readonly requestId: string;
  readonly violations: readonly { readonly path: string; readonly rule: string; readonly message: string }[];
}

export type Answer = { readonly output: unknown } | { readonly fault: ReportedFault };

const unlimited = {
  elementDepth: Infinity,
  elements: Infinity,
  attributes: Infinity,
  headerBlocks: Infinity,
};

export function signInBlock({ partner, key }: Call): string {
  return createCodecs({ timeZone: 'UTC' }).encoder(authenticateBlock)({ username: partner, key });
}

/** The fault or the output in a response. `error` is what the HTTP client made of it. */
export function answerIn(
  text: string | undefined,
  error: unknown,
  url: string,
  read: (payload: XmlElement) => unknown,
): Answer {
  const envelope = readResponse(text, error, url);
  const [payload] = envelope.body.children;
  if (payload?.name === 'Fault' && payload.namespace === envelope.version.namespace) {
    return { fault: readFault(payload, envelope, error) };
  }
  return { output: payload ? read(payload) : {} };
}

function readResponse(text: string | undefined, error: unknown, url: string): Envelope {
  if (text === undefined) throw new SetupError(`The call to ${url} failed: ${messageOf(error)}`);
  try {
    return readEnvelope(text, unlimited);
  } catch (cause) {
    throw new SetupError(`The answer from ${url} is not a SOAP message`, { cause });
  }
}

function readFault(fault: XmlElement, { header }: Envelope, error: unknown): ReportedFault {
  const holders = [...fault.children, ...(header ? [header] : [])];
  const [detail] = holders.flatMap((holder) => childOf(holder, gatewayNamespace, 'fault') ?? []);
  if (!detail) throw new SetupError(`The service answered with a fault: ${messageOf(error).trim()}`);
  const text = (parent: XmlElement, name: string): string =>
    childOf(parent, gatewayNamespace, name)?.text ?? '';
  return {
    code: text(detail, 'code'),
    message: text(detail, 'message'),
    requestId: text(detail, 'requestId'),
    violations: detail.children
      .filter(({ name }) => name === 'violation')
      .map((it) => ({ path: text(it, 'path'), rule: text(it, 'rule'), message: text(it, 'message') })),
  };
}
