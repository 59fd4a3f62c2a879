import type { Cells, Execution, Isolation, NamedRows, Transaction } from './database.js';
import type { Dialect } from './dialect.js';
import type { Link, SqlLog } from './link.js';
import { outage, pastDeadline, unavailable } from './refusals.js';

const none: readonly unknown[] = [];
const commitGraceMs = 5000;
const longestTimerMs = 2 ** 31 - 1;

/** One use of a connection: a statement, a snapshot or an attempt at a transaction. */
export class Lease implements Transaction {
  /**
   * Why no further statement may run. MySQL and SQLite leave a failed transaction by themselves, and
   * would commit each later statement of a caller who caught the error.
   */
  ended: { readonly reason: 'contention' | 'outage' | 'deadline'; readonly error: Error } | undefined;
  /** Whether the database may have committed something. */
  committing = false;
  /** Whether a statement has had its answer, and so the connection was alive when it was lent. */
  answered = false;
  private finished = false;
  private running: Promise<unknown> | undefined;
  private savepoints = 0;

  constructor(
    readonly dialect: Dialect,
    private readonly link: Link,
    private readonly deadline: number,
    private readonly log: SqlLog | undefined,
  ) {}

  query(sql: string, parameters = none): Promise<Cells[]> {
    this.log?.(sql, parameters);
    return this.inTurn(() => this.link.query(sql, parameters));
  }

  queryNamed(sql: string, parameters = none): Promise<NamedRows> {
    this.log?.(sql, parameters);
    return this.inTurn(() => this.link.queryNamed(sql, parameters));
  }

  execute(sql: string, parameters = none): Promise<Execution> {
    this.log?.(sql, parameters);
    return this.inTurn(() => this.link.execute(sql, parameters));
  }

  async executeByCommit(sql: string, parameters: readonly unknown[]): Promise<void> {
    if (!this.link.sendWithCommit || this.finished || this.ended)
      return void (await this.execute(sql, parameters));
    this.log?.(sql, parameters);
    this.link.sendWithCommit(sql, parameters);
  }

  async savepoint<T>(work: () => Promise<T>): Promise<T> {
    const name = `SAVEPOINT soapgate_${++this.savepoints}`;
    await this.control(name);
    try {
      const result = await work();
      await this.control(`RELEASE ${name}`);
      return result;
    } catch (error) {
      if (this.ended) throw error;
      await this.control(`ROLLBACK TO ${name}`);
      await this.control(`RELEASE ${name}`);
      throw error;
    }
  }

  async begin(readOnly: boolean, isolation: Isolation): Promise<void> {
    await this.inTurn(() => this.link.begin(readOnly, isolation));
    this.answered = false;
  }

  commit(): Promise<void> {
    return this.inTurn(() => {
      this.committing = true;
      return this.link.commit();
    });
  }

  async rollback(): Promise<void> {
    this.finished = true;
    await this.running;
    if (this.spoiled) return;
    try {
      await this.link.rollback();
    } catch (cause) {
      this.ended = { reason: 'outage', error: outage(cause) };
    }
  }

  /** Whether the connection must be closed, which also stops its statement and undoes its transaction. */
  get spoiled(): boolean {
    return this.ended?.reason === 'outage' || this.ended?.reason === 'deadline';
  }

  /** Settles as `work` does, or rejects at the deadline. Afterwards no statement runs. */
  run<T>(work: (lease: Lease) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const left = this.deadline - Date.now();
      const abandon = (): void => reject(this.end('outage', unknownOutcome()));
      const expire = (): void => {
        if (this.committing) timer = setTimeout(abandon, commitGraceMs);
        else reject(this.end('deadline', pastDeadline()));
      };
      let timer = left < longestTimerMs ? setTimeout(expire, Math.max(0, left)) : undefined;
      const finish = (): void => {
        this.finished = true;
        clearTimeout(timer);
      };
      work(this).finally(finish).then(resolve, reject);
    });
  }

  private control(sql: string): Promise<unknown> {
    return this.inTurn(() => this.link.execute(sql, none));
  }

  /** Statements that were started together run one after another, each knowing how the last one ended. */
  private inTurn<T>(statement: () => Promise<T>): Promise<T> {
    const result = this.running ? this.running.then(() => this.attempt(statement)) : this.attempt(statement);
    const leave = (): void => {
      if (this.running === turn) this.running = undefined;
    };
    const turn = result.then(leave, leave);
    this.running = turn;
    return result;
  }

  private async attempt<T>(statement: () => Promise<T>): Promise<T> {
    if (this.ended) throw this.ended.error;
    if (this.finished) throw new Error('A statement was run after its transaction had ended');
    if (Date.now() > this.deadline) throw this.end('deadline', pastDeadline());
    try {
      const result = await statement();
      this.answered = true;
      return result;
    } catch (error) {
      throw this.explain(error);
    }
  }

  private explain(error: unknown): unknown {
    if (this.ended) return this.ended.error;
    const failure = this.link.diagnose(error);
    if (failure === 'outage')
      return this.end(failure, this.committing ? unknownOutcome(error) : outage(error));
    if (failure !== 'contention') return failure ?? error;
    return this.end(
      failure,
      unavailable('The call kept colliding with others and was undone; try again', error),
    );
  }

  private end(reason: 'contention' | 'outage' | 'deadline', error: Error): Error {
    this.ended = { reason, error };
    return error;
  }
}

function unknownOutcome(cause?: unknown): Error {
  return unavailable(
    'The database did not confirm the commit, so the call may or may not have taken effect',
    cause,
  );
}
