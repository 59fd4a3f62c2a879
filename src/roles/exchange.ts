import type { OperationContract } from '../contract/types.js';
import type { GatewayError } from '../errors/gateway-error.js';
import type { Transaction } from '../persistence/database/database.js';
import type { Change } from '../persistence/session.js';
import type { SoapExchange } from '../service/header-role.js';
import type { Operation } from '../service/operation.js';
import type { PartnerRole } from '../service/partner-role.js';
import type { Envelope, HeaderBlock } from '../soap/envelope.js';
import type { SoapVersion } from '../soap/version.js';
import type { Row } from '../values/scalar.js';
import type { QName } from '../xml/element.js';
import type { Addressing } from './addressing/properties.js';

/** Who is calling, once authenticated. */
export interface Partner {
  readonly name: string;
  readonly role: string;
  /** What an owner field holds for this partner's rows. */
  readonly owner: string;
  /** Names the credential that was used; never the secret. */
  readonly credential: string;
}

/** An operation that the partner may call, with its decoded input. */
export interface Call {
  readonly operation: OperationContract;
  readonly input: Row;
}

/** One repository method that ran, or was refused, for a message. */
export interface Step {
  readonly operation: Operation;
  readonly changes: readonly Change[];
  readonly error?: GatewayError;
}

/** The header blocks that the roles of an intermediary pass on. */
export interface Forwarding {
  readonly inserted: { readonly name: QName; readonly xml: string }[];
  readonly reinserted: HeaderBlock[];
}

/** One request and its response, as the built-in roles see them. */
export interface Exchange extends Omit<SoapExchange, 'envelope'> {
  /** When its last byte arrived, in epoch milliseconds. */
  readonly receivedAt: number;
  /** From the request's W3C `traceparent`, if that is valid. */
  readonly traceId?: string;
  version: SoapVersion;
  /** The message as text, if it could be read; `envelope` is set if it is also SOAP. */
  text?: string;
  envelope?: Envelope;
  /** The header blocks that target this node. */
  blocks: readonly HeaderBlock[];
  /** The actions that the HTTP request names. */
  actions: readonly string[];
  /** Whether the request came as MTOM, as the response then goes. */
  mtom?: boolean;
  /** Why the message was refused before any role ran. Only roles with `seesRefusals` see it set. */
  refusal?: GatewayError;
  /** What the Body selects, whether or not the caller may call it. */
  operation?: OperationContract;
  /** Set if the request has valid WS-Addressing blocks. */
  addressing?: Addressing;
  /** Set at an intermediary. */
  forwarding?: Forwarding;
  forwardHeaders?: Record<string, string>;

  partner?: Partner;
  /** The existing partner that a refused sign-in named. */
  claimedPartner?: string;
  partnerRole?: PartnerRole;
  idempotencyKey?: string;
  /** The partner's id for a transaction that spans messages. */
  transactionId?: string;
  /** Set when the Body did not run: it was staged, had run before, or was discarded. */
  outcome?: 'staged' | 'replayed' | 'rolledBack';
  call?: Call;
  /** The database transaction that the Body runs in, while it is open. */
  transaction?: Transaction;
  /** More than one for a batch or a commit. */
  steps: Step[];
  /** Run last in the message's database transaction, if it has one; again if that is retried. */
  readonly beforeCommit: ((transaction: Transaction) => Promise<void>)[];
  /** Emptied if the transaction is retried. */
  afterCommit: (() => void)[];
  committed: boolean;

  /** The Body's result; kept only for a given WSDL, an addressed reply or a spanning transaction. */
  result?: Row;
  /** The result as XML. */
  responseBody: string;
  /** Each may rewrite the finished envelope, a fault's too. */
  readonly beforeSend: ((xml: string) => string)[];
  /**
   * Offered the finished envelope once every role has returned. If it takes it, the HTTP answer is 202
   * with no body; if it throws, a fault.
   */
  divert?: (xml: string, fault: GatewayError | undefined) => boolean | Promise<boolean>;
}
