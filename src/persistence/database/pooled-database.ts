import { setTimeout as sleep } from 'node:timers/promises';
import type { Provider } from '../../model/model.js';
import type {
  Cells,
  Connection,
  Database,
  Execution,
  Isolation,
  NamedRows,
  Transaction,
  TransactionOptions,
} from './database.js';
import type { Dialect } from './dialect.js';
import { Lease } from './lease.js';
import type { Driver, SqlLog } from './link.js';
import { Pool } from './pool.js';

const mostAttempts = 10;
const always = (): boolean => true;
const beforeAnyEffect = ({ answered, committing }: Lease): boolean => !answered && !committing;

export class PooledDatabase implements Database {
  readonly provider: Provider;
  private readonly writers: Pool;
  private readonly readers: Pool;

  constructor(
    readonly dialect: Dialect,
    private readonly driver: Driver,
    poolSize: number,
    private readonly log: SqlLog | undefined,
  ) {
    this.provider = dialect.provider;
    const oneWriter = dialect.provider === 'sqlite';
    this.writers = new Pool(() => driver.connect('write'), oneWriter ? 1 : poolSize);
    this.readers = oneWriter ? new Pool(() => driver.connect('read'), poolSize) : this.writers;
  }

  open(): Promise<void> {
    return this.writers.open();
  }

  query(sql: string, parameters?: readonly unknown[], deadline = Infinity): Promise<Cells[]> {
    return this.lend(this.readers, deadline, (lease) => lease.query(sql, parameters), always);
  }

  execute(sql: string, parameters?: readonly unknown[], deadline = Infinity): Promise<Execution> {
    const run = (lease: Lease): Promise<Execution> => {
      lease.committing = true;
      return lease.execute(sql, parameters);
    };
    return this.lend(this.writers, deadline, run, () => false);
  }

  queryNamed(sql: string, parameters?: readonly unknown[], deadline = Infinity): Promise<NamedRows> {
    return this.lend(this.readers, deadline, (lease) => lease.queryNamed(sql, parameters), always);
  }

  snapshot<T>(work: (connection: Connection) => Promise<T>, options: TransactionOptions = {}): Promise<T> {
    const isolation = options.isolation === 'SERIALIZABLE' ? options.isolation : 'REPEATABLE_READ';
    return this.transact(true, isolation, options, work);
  }

  transaction<T>(
    work: (transaction: Transaction) => Promise<T>,
    options: TransactionOptions = {},
  ): Promise<T> {
    return this.transact(false, options.isolation ?? 'READ_COMMITTED', options, work);
  }

  async exclusively<T>(name: string, work: () => Promise<T>): Promise<T> {
    const release = await this.driver.lock(name);
    try {
      return await work();
    } finally {
      await release();
    }
  }

  async runScript(statements: readonly string[]): Promise<void> {
    for (const sql of statements) this.log?.(sql, []);
    const link = await this.driver.connect('write');
    try {
      await link.runScript(statements);
    } finally {
      await link.close();
    }
  }

  poolState(): { busy: number; idle: number; waiting: number } {
    const [writers, readers] = [this.writers.state, this.readers.state];
    if (this.readers === this.writers) return writers;
    return {
      busy: writers.busy + readers.busy,
      idle: writers.idle + readers.idle,
      waiting: writers.waiting + readers.waiting,
    };
  }

  async close(): Promise<void> {
    // SQLite folds its log into the file when the last connection closes, if that one can write.
    if (this.readers !== this.writers) await this.readers.close();
    await this.writers.close();
  }

  private transact<T>(
    readOnly: boolean,
    isolation: Isolation,
    { deadline = Infinity, urgent }: TransactionOptions,
    work: (transaction: Transaction) => Promise<T>,
  ): Promise<T> {
    const attempt = async (lease: Lease): Promise<T> => {
      try {
        await lease.begin(readOnly, isolation);
        const result = await work(lease);
        await (readOnly ? lease.rollback() : lease.commit());
        return result;
      } catch (error) {
        await lease.rollback();
        throw error;
      }
    };
    return this.lend(readOnly ? this.readers : this.writers, deadline, attempt, beforeAnyEffect, urgent);
  }

  /** Runs `work` again after contention, and once more on a new connection if it is safe after a cut. */
  private async lend<T>(
    pool: Pool,
    deadline: number,
    work: (lease: Lease) => Promise<T>,
    safeAfterCut: (lease: Lease) => boolean,
    urgent?: boolean,
  ): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const link = await pool.acquire(deadline, urgent);
      const lease = new Lease(this.dialect, link, deadline, this.log);
      try {
        return await lease.run(work);
      } catch (error) {
        const reason = lease.ended?.reason;
        if (reason === 'outage') void pool.closeIdle();
        const again =
          reason === 'contention'
            ? attempt < mostAttempts
            : reason === 'outage' && attempt === 1 && safeAfterCut(lease);
        if (!again) throw error;
      } finally {
        pool.release(link, lease.spoiled);
      }
      await sleep(Math.random() * Math.min(500, 5 * 2 ** attempt));
    }
  }
}
