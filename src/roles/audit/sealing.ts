import { Gauge } from 'prom-client';
import { auditKeys } from '../../store/audit/keys.js';
import { sweepTallies } from '../../store/audit/overview.js';
import { sealPending } from '../../store/audit/seal.js';
import type { SealListener } from '../../store/audit/seal.js';
import { sealingLagMs } from '../../store/audit/status.js';
import type { GatewayContext } from '../role-context.js';

const everyMs = 500;
/** So that a backlog does not hold up a shutdown. */
const longestRunMs = 3000;

/** Starts what a gateway does for its trail apart from calls. Every instance does it; they take turns. */
export function startAudit(context: GatewayContext): void {
  const { database, logger } = context;
  const keys = auditKeys(context.secret);
  const listener: SealListener = {
    onCheckpoint: ({ size, text }) => logger.info('audit checkpoint', { records: size, checkpoint: text }),
    onRefused: (id) => logger.error('audit record not sealed: it was forged or changed', { id }),
  };
  const seal = (): Promise<void> => sealPending(database, keys, listener, Date.now() + longestRunMs);
  context.onClose(seal);
  context.repeat('sealing the audit trail', everyMs, seal);
  context.repeat('sweeping audit tallies', 3_600_000, () => sweepTallies(database));

  let oldestAt: number | undefined;
  new Gauge({
    name: 'soapgate_audit_sealing_lag_seconds',
    help: 'The age of the oldest audit record that is not sealed.',
    aggregator: 'max',
    registers: [context.metrics],
    async collect() {
      // In an outage, what was last known to be waiting goes on ageing.
      await sealingLagMs(database, Date.now() + 1000).then(
        (lag) => (oldestAt = lag > 0 ? Date.now() - lag : undefined),
        () => undefined,
      );
      this.set(oldestAt === undefined ? 0 : (Date.now() - oldestAt) / 1000);
    },
  });
}
