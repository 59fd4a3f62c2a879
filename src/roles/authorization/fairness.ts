import { GatewayError } from '../../errors/gateway-error.js';
import type { RoleDefinition } from '../../service/partner-role-definition.js';
import { securityOf } from '../../service/security-definition.js';
import type { Service } from '../../service/service.js';
import { FairQueue } from './fair-queue.js';
import type { Next } from '../header-role.js';

type PartnerLimits = NonNullable<RoleDefinition['limits']>;

/** One partner's waiting calls are bounded in characters, and so also in number: 1,024. */
const backlog = 64 * 1024 * 1024;
const leastWeight = 64 * 1024;

function rateLimited(message: string, retryAfterSeconds: number = 1): GatewayError {
  return new GatewayError('RateLimited', message, { retryAfterSeconds });
}

/** Runs a partner's call within its limits, and in its turn when the instance is busy. */
export function createFairness(
  service: Service,
): (partner: string, limits: PartnerLimits, size: number, next: Next) => Promise<void> {
  const slots = securityOf(service.definition.security).concurrentCalls;
  const queue = new FairQueue({
    slots,
    spareSlots: slots,
    backlog,
    patienceMilliseconds: (service.limits.runSeconds * 1000) / 2,
    refusal: () =>
      rateLimited('The gateway is busy and too many of your calls are waiting; send fewer at once.'),
  });
  const buckets = new Map<string, { calls: number; at: number }>();

  /** A token bucket that holds one second's calls. */
  function spend(partner: string, rate: number): void {
    const [now, size] = [performance.now(), Math.max(1, rate)];
    const bucket = buckets.get(partner) ?? { calls: size, at: now };
    const calls = Math.min(size, bucket.calls + ((now - bucket.at) / 1000) * rate);
    if (calls < 1) {
      throw rateLimited(`You may make ${rate} calls a second (limit callsPerSecond).`, (1 - calls) / rate);
    }
    buckets.set(partner, { calls: calls - 1, at: now });
  }

  return (partner, { callsPerSecond, concurrentCalls }, size, next) => {
    if (concurrentCalls !== undefined && queue.load(partner) >= concurrentCalls) {
      throw rateLimited(`You may have ${concurrentCalls} calls in progress (limit concurrentCalls).`);
    }
    if (callsPerSecond !== undefined) spend(partner, callsPerSecond);
    return queue.run(partner, next, Math.max(size, leastWeight));
  };
}
