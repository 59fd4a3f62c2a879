import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { GatewayError } from '../../errors/gateway-error.js';
import { isLive } from '../../store/partners/partners.js';
import { hashKey, hashPassword, isGeneratedKey, isPassword } from '../../store/partners/secrets.js';
import { FairQueue } from '../authorization/fair-queue.js';
import type { SecretClaim } from './claims.js';
import type { KnownSecret, Proof, Roster } from './directory.js';
import { networkOf } from './guessing.js';

/** Stands in for the secrets of a name that has none, so that it takes as long as any other. */
const decoy = randomBytes(32).toString('base64');
const decoys = [{ sha256: hashKey(decoy), clear: decoy }];

/** One hash at a time leaves the other threads, and all cores but one, to everybody else. */
const slowHashes = new FairQueue({
  slots: 1,
  spareSlots: 0,
  backlog: 32,
  patienceMilliseconds: 20_000,
  refusal: () =>
    new GatewayError('RateLimited', 'Too many sign-ins are waiting; try again.', { retryAfterSeconds: 5 }),
});

function same(left: Buffer, right: Buffer): boolean {
  return left.length === right.length && timingSafeEqual(left, right);
}

/** A constant-time test for the secrets that need no slow hash. */
function testFor({ password = '', digest }: SecretClaim): (secret: Partial<KnownSecret>) => boolean {
  if (!digest) {
    const sent = hashKey(password);
    return ({ sha256 }) => sha256 !== undefined && same(sha256, sent);
  }
  // UsernameToken Profile §3.1.
  return ({ clear }) => {
    const expected = createHash('sha1')
      .update(digest.nonce)
      .update(digest.created)
      .update(clear ?? decoy);
    return same(expected.digest(), digest.value) && clear !== undefined;
  };
}

/**
 * Checks keys, passwords and digests. A generated secret is checked at once. A chosen one costs a slow hash,
 * as does any wrong guess at one, until it has been right from that source: a quick answer to anyone else
 * would let them guess at full speed.
 */
export class SecretCheck {
  private readonly memoKey = randomBytes(32);
  private readonly passed = new LRUCache<string, true>({ max: 10_000 });
  private readonly running = new Map<string, Promise<void>>();

  quickly(roster: Roster, claim: SecretClaim, source: string): Proof | undefined {
    const partner = roster.partners.get(claim.name);
    const test = testFor(claim);
    if (!partner) return void decoys.some(test);
    const credential = partner.secrets.find(
      (secret) =>
        isLive(secret) &&
        (secret.chosen
          ? this.passed.has(this.memo(secret.id, claim, source)) && (!claim.digest || test(secret))
          : test(secret)),
    );
    return credential && { partner, credential };
  }

  /** Makes `quickly` succeed from now on if the claim is right. A client's parallel first calls share a hash. */
  async slowly(roster: Roster, claim: SecretClaim, source: string): Promise<void> {
    if (!roster.hasChosenSecrets || isGeneratedKey(claim.password ?? '')) return;
    const attempt = `${this.memo(claim.name, claim, source)} ${claim.digest?.value.toString('base64')}`;
    const check = async (): Promise<void> => {
      if (!this.quickly(roster, claim, source)) await this.hash(roster, claim, source);
    };
    const running =
      this.running.get(attempt) ??
      slowHashes.run(networkOf(source), check).finally(() => this.running.delete(attempt));
    this.running.set(attempt, running);
    await running;
  }

  private async hash(roster: Roster, claim: SecretClaim, source: string): Promise<void> {
    const { password } = claim;
    const test = testFor(claim);
    const chosen = roster.partners.get(claim.name)?.secrets.filter((it) => it.chosen && isLive(it)) ?? [];
    if (password === undefined || !chosen.some(({ kind }) => kind === 'password')) await hashPassword(decoy);
    for (const secret of chosen) {
      const slow = secret.kind === 'password' && password !== undefined;
      if (slow ? await isPassword(password, secret.verifier) : test(secret)) {
        this.passed.set(this.memo(secret.id, claim, source), true);
      }
    }
  }

  private memo(subject: string, { password }: SecretClaim, source: string): string {
    const facts = JSON.stringify([subject, networkOf(source), password]);
    return createHmac('sha256', this.memoKey).update(facts).digest('base64');
  }
}
