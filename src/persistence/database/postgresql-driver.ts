import { createHash } from 'node:crypto';
import { connect } from 'node:net';
import pg from 'pg';
import { messageOf } from '../../errors/setup-error.js';
import { type Cells, ConstraintError, type Execution, type Isolation, type NamedRows } from './database.js';
import type { Driver, Failure, Link } from './link.js';
import { Pipeline } from './postgresql-pipeline.js';
import type { Bound, Outcome, Prepared } from './postgresql-pipeline.js';
import { numberPlaceholders } from './sql-text.js';
import { tlsIsOptional, tlsOptions } from './tls.js';
import type { ServerAddress } from './url.js';

/** A connection that has prepared this much is replaced, which frees the server's memory too. */
const mostStatements = 500;
const longestPrepared = 32_768;

export function postgresqlDriver(address: ServerAddress): Driver {
  const { parameters } = address;
  const config: pg.ClientConfig = {
    host: address.host,
    port: address.port,
    user: address.user,
    password: address.password,
    database: address.database,
    ssl: tlsOptions(parameters) ?? false,
    options: parameters.get('options') ?? undefined,
    application_name: parameters.get('application_name') ?? 'soapgate',
    connectionTimeoutMillis: address.connectTimeoutMs,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  };
  const schema = parameters.get('schema');
  const settings = [
    "SET TimeZone = 'UTC'",
    "SET DateStyle = 'ISO, YMD'",
    "SET lc_monetary = 'C'",
    'SET extra_float_digits = 3',
    'SET standard_conforming_strings = on',
    "SET default_transaction_isolation = 'read committed'",
    // Compiling a plan costs more than any of these statements takes to run.
    'SET jit = off',
    ...(schema ? [`SET search_path = ${pg.escapeIdentifier(schema)}`] : []),
  ].join('; ');

  async function open(): Promise<Link> {
    const link = new PostgresqlLink(new pg.Client(config), parameters.get('pgbouncer') !== 'true');
    try {
      await link.open(settings);
      return link;
    } catch (error) {
      void link.close();
      if (!config.ssl || !tlsIsOptional(parameters) || !messageOf(error).includes('not support SSL'))
        throw error;
      config.ssl = false;
      return open();
    }
  }

  return {
    connect: open,
    async lock(name) {
      const link = await open();
      const key = createHash('sha256').update(`soapgate:${name}`).digest().readBigInt64BE();
      try {
        // Held by a transaction, so that a pooler in between keeps it on this connection.
        await link.begin(false, 'READ_COMMITTED');
        await link.query('SELECT pg_advisory_xact_lock(?)', [key]);
      } catch (error) {
        await link.close();
        throw error;
      }
      return () => link.close();
    },
  };
}

class PostgresqlLink implements Link {
  private readonly prepared = new Map<string, Prepared>();
  /** A BEGIN, which travels with the next statement. */
  private beginning: Bound[] = [];
  private atCommit: Bound[] = [];
  private readOnly = false;
  /** A snapshot's ROLLBACK. Its reader has nothing to learn from that, so only the next statement waits. */
  private ending: Promise<void> | undefined;
  private cut = false;
  private stale = false;
  private busy = false;

  constructor(
    private readonly client: pg.Client,
    private readonly prepares: boolean,
  ) {
    const onCut = (): void => void (this.cut = true);
    client.on('error', onCut).on('end', onCut);
  }

  get reusable(): boolean {
    return !this.cut && !this.stale && this.prepared.size < mostStatements;
  }

  async open(settings: string): Promise<void> {
    await this.client.connect();
    await this.sendScript(settings);
  }

  async query(sql: string, parameters: readonly unknown[]): Promise<Cells[]> {
    return (await this.send(this.bound(sql, parameters))).rows;
  }

  async queryNamed(sql: string, parameters: readonly unknown[]): Promise<NamedRows> {
    const { columns, rows } = await this.send(this.bound(sql, parameters));
    return { columns, rows };
  }

  async execute(sql: string, parameters: readonly unknown[]): Promise<Execution> {
    const { tag } = await this.send(
      parameters.length > 0 ? this.bound(sql, parameters) : once(numberPlaceholders(sql)),
    );
    return { count: Number(/ (\d+)$/.exec(tag)?.[1] ?? 0) };
  }

  sendWithCommit(sql: string, parameters: readonly unknown[]): void {
    this.atCommit.push(this.bound(sql, parameters));
  }

  begin(readOnly: boolean, isolation: Isolation): Promise<void> {
    this.readOnly = readOnly;
    this.beginning = [
      once(`BEGIN ISOLATION LEVEL ${isolation.replace('_', ' ')}${readOnly ? ' READ ONLY' : ''}`),
    ];
    return Promise.resolve();
  }

  async commit(): Promise<void> {
    // After a failed statement PostgreSQL answers COMMIT with ROLLBACK, and no error.
    if ((await this.send(...this.atCommit.splice(0), once('COMMIT'))).tag !== 'COMMIT') {
      throw new Error('The transaction was rolled back, because a statement in it had failed');
    }
  }

  async rollback(): Promise<void> {
    this.atCommit = [];
    if (this.beginning.splice(0).length > 0) return;
    const sent = this.send(once('ROLLBACK'));
    if (!this.readOnly) return void (await sent);
    this.ending = sent.then(
      () => (this.ending = undefined),
      () => void (this.cut = true),
    );
  }

  async runScript(statements: readonly string[]): Promise<void> {
    // A transaction cannot use an enum value that it added itself.
    const addsValue = (sql: string): boolean => /^ALTER TYPE .* ADD VALUE /.test(sql);
    for (const sql of statements.filter(addsValue)) await this.sendScript(sql);
    await this.sendScript(['BEGIN', ...statements.filter((sql) => !addsValue(sql)), 'COMMIT'].join(';\n'));
  }

  diagnose(error: unknown): Failure | undefined {
    if (!(error instanceof pg.DatabaseError)) {
      return this.cut || (error instanceof Error && 'syscall' in error) ? 'outage' : undefined;
    }
    const code = error.code ?? '';
    if (code === '40001' || code === '40P01' || code === '55P03') return 'contention';
    // A table changed under a prepared statement.
    if (code === '0A000' && error.routine === 'RevalidateCachedQuery') {
      this.stale = true;
      return 'contention';
    }
    if (/^(08(?!P01)|53|57P|58)/.test(code) || error.severity === 'FATAL') return 'outage';
    const kind = code.startsWith('22') ? 'value' : constraintKinds.get(code);
    if (!kind) return undefined;
    const key = kind === 'unique' ? /^[^(]*\(([^()]*)\)=\(/.exec(error.detail ?? '')?.[1] : undefined;
    const columns = error.column
      ? [error.column]
      : key?.split(', ').map((name) => name.replace(/^"|"$/g, ''));
    return new ConstraintError(kind, { constraint: error.constraint, table: error.table, columns });
  }

  async close(): Promise<void> {
    if (this.busy && !this.cut && !this.ending) this.cancel();
    this.cut = true;
    const timer = setTimeout(() => this.client.connection.stream.destroy(), 1000).unref();
    await this.client.end().catch(() => undefined);
    clearTimeout(timer);
  }

  /** The server does not notice a closed socket while it works, so it is sent a CancelRequest. */
  private cancel(): void {
    const { host, port } = this.client;
    const request = Buffer.alloc(16);
    request.writeInt32BE(16, 0);
    request.writeInt32BE(80877102, 4);
    request.writeInt32BE(Number(Reflect.get(this.client, 'processID')), 8);
    request.writeInt32BE(Number(Reflect.get(this.client, 'secretKey')), 12);
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    const drop = (): void => void socket.destroy();
    socket.on('error', drop).setTimeout(5000, drop).end(request);
  }

  private bound(sql: string, parameters: readonly unknown[]): Bound {
    let prepared = this.prepared.get(sql);
    if (!prepared) {
      const keeps = this.prepares && sql.length <= longestPrepared && this.prepared.size < mostStatements;
      prepared = { name: keeps ? `s${this.prepared.size}` : '', text: numberPlaceholders(sql) };
      if (keeps) this.prepared.set(sql, prepared);
    }
    return { prepared, parameters };
  }

  private async send(...statements: Bound[]): Promise<Outcome> {
    if (this.ending) await this.ending;
    try {
      return await new Promise((resolve, reject) => {
        const pipeline = new Pipeline([...this.beginning, ...statements], resolve, reject);
        this.beginning = [];
        this.busy = true;
        this.client.query(pipeline);
      });
    } finally {
      this.busy = false;
    }
  }

  private async sendScript(script: string): Promise<void> {
    this.busy = true;
    await this.client.query(script).finally(() => (this.busy = false));
  }
}

function once(text: string): Bound {
  return { prepared: { name: '', text }, parameters: [] };
}

const constraintKinds = new Map<string, ConstraintError['kind']>([
  ['23505', 'unique'],
  ['23503', 'foreignKey'],
  ['23001', 'foreignKey'],
  ['23502', 'notNull'],
  ['23514', 'check'],
  ['23P01', 'check'],
  // A value too large for an index.
  ['54000', 'value'],
]);
