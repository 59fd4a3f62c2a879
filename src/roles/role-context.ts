import type { Registry } from 'prom-client';
import type { Logger } from 'winston';
import type { Database } from '../persistence/database/database.js';
import type { Service } from '../service/service.js';

/** What all the services of one running gateway share. */
export interface GatewayContext {
  readonly database: Database;
  readonly logger: Logger;
  readonly metrics: Registry;
  /** From `SOAPGATE_SECRET` or the data folder; never in the database. Derive a key for each use. */
  readonly secret: string;
  readonly dataDir: string;
  /** Runs `task` now and then, never twice at once, until the gateway closes. A failure is logged. */
  repeat(name: string, everyMilliseconds: number, task: () => Promise<void>): void;
  /** Runs when the gateway closes, latest first, while the database is still open. */
  onClose(task: () => void | Promise<void>): void;
}

export interface RoleContext extends GatewayContext {
  readonly service: Service;
}
