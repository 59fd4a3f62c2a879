import { X509Certificate } from 'node:crypto';
import { GatewayError } from '../../errors/gateway-error.js';
import { messageOf } from '../../errors/setup-error.js';
import type { Database } from '../../persistence/database/database.js';
import { compileRanges } from '../../store/partners/address-ranges.js';
import type { StoredCredential } from '../../store/partners/credentials.js';
import { listPartners, readPartnersStamp } from '../../store/partners/partners.js';
import type { StoredPartner } from '../../store/partners/partners.js';
import { hashKey, isGeneratedKey, unsealSecret } from '../../store/partners/secrets.js';
import type { GatewayContext } from '../role-context.js';

export interface KnownSecret extends StoredCredential {
  /** Of the secret; a password has none. */
  readonly sha256?: Buffer;
  /** Only a digest secret can be read back. */
  readonly clear?: string;
  /** Someone chose it, so it may be guessable. */
  readonly chosen: boolean;
}

export interface KnownPartner extends StoredPartner {
  readonly secrets: KnownSecret[];
  allows(address: string): boolean;
}

/** A credential whose holder has been shown to be the sender. */
export interface Proof {
  readonly partner: KnownPartner;
  readonly credential: StoredCredential;
}

export interface KnownCertificate extends Proof {
  readonly certificate: X509Certificate;
}

export interface Roster {
  readonly partners: ReadonlyMap<string, KnownPartner>;
  /** By SHA-256 fingerprint. */
  readonly certificates: ReadonlyMap<string, KnownCertificate>;
  readonly hasChosenSecrets: boolean;
}

const refreshMilliseconds = 1000;
const oldestMilliseconds = 4000;

/** One instance's copy of the partners. A call waits for a new one rather than use one that is too old. */
class Directory {
  roster: Roster = { partners: new Map(), certificates: new Map(), hasChosenSecrets: false };
  private stamp: string | undefined;
  private checkedAt = -Infinity;
  private running: Promise<unknown> = Promise.resolve();
  private waiting: Promise<void> | undefined;

  constructor(private readonly context: GatewayContext) {
    context.repeat('reading partners', refreshMilliseconds, () => this.refresh());
  }

  get isStale(): boolean {
    return performance.now() - this.checkedAt > oldestMilliseconds;
  }

  /** Takes in every change committed before now. Any number of callers share one query. */
  refresh(): Promise<void> {
    if (this.waiting) return this.waiting;
    this.waiting = this.running.then(() => {
      this.waiting = undefined;
      return this.load();
    });
    this.running = this.waiting.catch(() => undefined);
    return this.waiting;
  }

  private async load(): Promise<void> {
    const { database } = this.context;
    const startedAt = performance.now();
    try {
      const stamp = await readPartnersStamp(database);
      if (stamp !== this.stamp) this.roster = rosterOf((await listPartners(database)).values(), this.context);
      [this.stamp, this.checkedAt] = [stamp, startedAt];
    } catch (cause) {
      const message = 'Credentials cannot be checked at the moment; try again.';
      throw new GatewayError('Unavailable', message, { cause, retryAfterSeconds: 1 });
    }
  }
}

const directories = new WeakMap<Database, Directory>();

/** The services of a gateway share one. */
export function directoryOf(context: GatewayContext): Directory {
  const directory = directories.get(context.database) ?? new Directory(context);
  directories.set(context.database, directory);
  return directory;
}

function rosterOf(stored: Iterable<StoredPartner>, { secret, logger }: GatewayContext): Roster {
  const partners = new Map<string, KnownPartner>();
  const certificates = new Map<string, KnownCertificate>();
  for (const row of stored) {
    try {
      const held = row.credentials.filter(({ kind }) => kind !== 'certificate');
      const secrets = held.map((credential) => readSecret(credential, row.name, secret));
      const partner = { ...row, secrets, allows: compileRanges(row.addresses) };
      for (const credential of row.credentials.filter(({ kind }) => kind === 'certificate')) {
        const certificate = new X509Certificate(credential.verifier);
        certificates.set(certificate.fingerprint256, { partner, credential, certificate });
      }
      partners.set(row.name, partner);
    } catch (error) {
      // One damaged row must not shut the other partners out.
      logger.error('a partner could not be read', { partner: row.name, error: messageOf(error) });
    }
  }
  const hasChosenSecrets = [...partners.values()].some(({ secrets }) => secrets.some(({ chosen }) => chosen));
  return { partners, certificates, hasChosenSecrets };
}

function readSecret(credential: StoredCredential, partner: string, gatewaySecret: string): KnownSecret {
  const { kind, verifier } = credential;
  if (kind === 'key') return { ...credential, sha256: Buffer.from(verifier, 'hex'), chosen: false };
  if (kind !== 'digest') return { ...credential, chosen: true };
  const clear = unsealSecret(verifier, partner, gatewaySecret);
  return { ...credential, sha256: hashKey(clear), clear, chosen: !isGeneratedKey(clear) };
}
