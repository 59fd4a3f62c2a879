import { realpathSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import { LRUCache } from 'lru-cache';
import { registerQueryFunctions } from '../query/sql/sqlite-functions.js';
import { type Cells, ConstraintError, type Execution, type NamedRows } from './database.js';
import { detailOf, type Driver, type Failure, type Link } from './link.js';

const longestWaitMs = 20_000;

export function sqliteDriver(file: string): Driver {
  return {
    async connect(use) {
      const handle = new Sqlite(file, { timeout: 0 });
      try {
        if (use === 'write') await whenFree(() => handle.pragma('journal_mode = WAL'));
        await whenFree(() => handle.exec('PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON'));
        if (use === 'read') handle.pragma('query_only = ON');
        registerQueryFunctions(handle);
        return new SqliteLink(handle.defaultSafeIntegers());
      } catch (error) {
        handle.close();
        throw error;
      }
    },
    /** An empty database beside the real one lends its file lock, which the system frees after a kill. */
    async lock(name) {
      const handle = new Sqlite(`${realpathSync(file)}-${name.replace(/\W/g, '_')}.lock`, { timeout: 0 });
      try {
        await whenFree(() => handle.exec('PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE'), Infinity);
      } catch (error) {
        handle.close();
        throw error;
      }
      return () => Promise.resolve(void handle.close());
    },
  };
}

/** Waits for another process's lock between turns of the event loop; SQLite's own wait would block it. */
async function whenFree<T>(step: () => T, patienceMs = longestWaitMs): Promise<T> {
  let giveUpAt: number | undefined;
  for (let pause = 1; ; pause = Math.min(pause + 1, 8)) {
    try {
      return step();
    } catch (error) {
      giveUpAt ??= Date.now() + patienceMs;
      if (!detailOf(error, 'code')?.startsWith('SQLITE_BUSY') || Date.now() > giveUpAt) throw error;
    }
    await sleep(1 + Math.random() * pause);
  }
}

class SqliteLink implements Link {
  private readonly statements = new LRUCache<string, Sqlite.Statement>({
    max: 500,
    maxSize: 1_000_000,
    sizeCalculation: (_, sql) => sql.length,
  });
  private begun = false;

  constructor(private readonly handle: Sqlite.Database) {}

  get reusable(): boolean {
    return this.handle.open;
  }

  query(sql: string, parameters: readonly unknown[]): Promise<Cells[]> {
    return this.run(sql, (statement) => {
      if (statement.reader) return statement.all(parameters) as Cells[];
      statement.run(parameters);
      return [];
    });
  }

  async queryNamed(sql: string, parameters: readonly unknown[]): Promise<NamedRows> {
    const rows = await this.query(sql, parameters);
    const columns = await this.run(sql, (statement) => (statement.reader ? statement.columns() : []));
    return { columns: columns.map(({ name }) => name), rows };
  }

  execute(sql: string, parameters: readonly unknown[]): Promise<Execution> {
    return this.run(sql, (statement) => ({ count: statement.run(parameters).changes }));
  }

  async begin(readOnly: boolean): Promise<void> {
    await this.execute(readOnly ? 'BEGIN' : 'BEGIN IMMEDIATE', []);
    this.begun = true;
  }

  async commit(): Promise<void> {
    await this.execute('COMMIT', []);
    this.begun = false;
  }

  async rollback(): Promise<void> {
    if (this.handle.inTransaction) await this.execute('ROLLBACK', []);
    this.begun = false;
  }

  /** SQLite alters a table by copying and dropping it, and with foreign keys on the drop would cascade. */
  async runScript(statements: readonly string[]): Promise<void> {
    this.handle.pragma('foreign_keys = OFF');
    // Views that name the table then do not stop the copy from taking its name.
    this.handle.pragma('legacy_alter_table = ON');
    await this.begin(false);
    const dangling = this.danglingRows();
    for (const sql of statements) this.handle.exec(sql);
    if (this.danglingRows() > dangling) throw new Error('stored rows would break a foreign key');
    await this.commit();
  }

  diagnose(error: unknown): Failure | undefined {
    const code = detailOf(error, 'code') ?? '';
    if (!this.handle.open || /^SQLITE_(BUSY|FULL|IOERR|CANTOPEN|NOMEM|PROTOCOL)/.test(code)) return 'outage';
    if (code === 'SQLITE_TOOBIG' || code === 'SQLITE_MISMATCH') return new ConstraintError('value', {});
    const message = detailOf(error, 'message') ?? '';
    if (code === 'SQLITE_ERROR' && message === 'integer overflow') return new ConstraintError('value', {});
    if (!code.startsWith('SQLITE_CONSTRAINT')) return undefined;
    if (message.startsWith('FOREIGN KEY')) return new ConstraintError('foreignKey', {});
    const [, rule, subject = ''] = /^(UNIQUE|NOT NULL|CHECK) constraint failed: (.*)/.exec(message) ?? [];
    if (rule === undefined) return new ConstraintError('check', {});
    if (rule === 'CHECK')
      return new ConstraintError('check', /^\w+$/.test(subject) ? { constraint: subject } : {});
    const index = /^index '(.*)'$/.exec(subject)?.[1];
    if (index !== undefined) return new ConstraintError('unique', { constraint: index });
    const table = subject.slice(0, subject.indexOf('.'));
    const columns = subject.split(', ').map((name) => name.slice(table.length + 1));
    return new ConstraintError(rule === 'UNIQUE' ? 'unique' : 'notNull', { table, columns });
  }

  close(): Promise<void> {
    this.handle.close();
    return Promise.resolve();
  }

  /** Zero where SQLite cannot tell, which is when some foreign key refers to columns that are not unique. */
  private danglingRows(): number {
    try {
      return Number(this.handle.prepare('SELECT COUNT(*) FROM pragma_foreign_key_check').pluck().get());
    } catch {
      return 0;
    }
  }

  private run<T>(sql: string, use: (statement: Sqlite.Statement) => T): Promise<T> {
    return whenFree(() => {
      // A trigger's RAISE(ROLLBACK) ends the transaction, and what followed would commit by itself.
      if (this.begun && !this.handle.inTransaction)
        throw new Error('The database rolled the transaction back');
      let statement = this.statements.get(sql);
      if (!statement) {
        statement = this.handle.prepare(sql);
        if (statement.reader) statement.raw();
        this.statements.set(sql, statement);
      }
      return use(statement);
    });
  }
}
