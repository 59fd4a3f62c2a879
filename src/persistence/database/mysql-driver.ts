import { createHash } from 'node:crypto';
import {
  type Connection,
  type ConnectionConfig,
  createConnection,
  type FieldInfo,
  type UpsertResult,
} from 'mariadb';
import { type Cells, ConstraintError, type Execution, type Isolation, type NamedRows } from './database.js';
import { exactCollation } from './exact-collation.js';
import { detailOf, type Driver, type Failure, type Link } from './link.js';
import { tlsIsOptional, tlsOptions } from './tls.js';
import type { ServerAddress } from './url.js';

const sqlMode = 'STRICT_ALL_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,NO_ENGINE_SUBSTITUTION,NO_AUTO_VALUE_ON_ZERO';

export function mysqlDriver(address: ServerAddress): Driver {
  const { parameters } = address;
  const config: ConnectionConfig = {
    host: address.host,
    port: address.port,
    socketPath: parameters.get('socket') ?? undefined,
    user: address.user,
    password: address.password,
    database: address.database,
    ssl: tlsOptions(parameters),
    allowPublicKeyRetrieval:
      parameters.get('allowPublicKeyRetrieval') === 'true' ||
      ['localhost', '127.0.0.1', '::1'].includes(address.host),
    connectTimeout: address.connectTimeoutMs,
    keepAliveDelay: 10_000,
    prepareCacheLength: 200,
    rowsAsArray: true,
    dateStrings: true,
    jsonStrings: true,
    foundRows: true,
    permitLocalInfile: false,
    // Keeps values out of error messages.
    logParam: false,
  };
  let collation: string | undefined;

  async function open(): Promise<Link> {
    let link: Link | undefined;
    try {
      link = new MysqlLink(await createConnection(config));
      collation ??= await exactCollation(link);
      await link.execute(
        `SET NAMES utf8mb4 COLLATE ${collation}, time_zone = '+00:00', sql_mode = '${sqlMode}', autocommit = 1`,
        [],
      );
      await link.execute('SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED', []);
      return link;
    } catch (error) {
      void link?.close();
      if (!config.ssl || !tlsIsOptional(parameters) || detailOf(error, 'code') !== 'ER_SERVER_SSL_DISABLED')
        throw error;
      config.ssl = undefined;
      return open();
    }
  }

  return {
    connect: open,
    async lock(name) {
      const link = await open();
      // These locks are shared by all of a server's databases.
      const key = createHash('sha256').update(`soapgate:${address.database}:${name}`).digest('base64');
      try {
        let held = false;
        while (!held) held = Number((await link.query('SELECT GET_LOCK(?, 60)', [key]))[0]?.[0]) === 1;
      } catch (error) {
        await link.close();
        throw error;
      }
      return () => link.close();
    },
  };
}

/** A prepared statement takes server memory by its placeholders, so a connection with many large ones is replaced. */
const largeParameterCount = 1000;
const mostLargeStatements = 8;

class MysqlLink implements Link {
  private readonly largeStatements = new Set<string>();
  private cut = false;
  private busy = false;

  constructor(private readonly connection: Connection) {
    connection.on('error', () => (this.cut = true));
  }

  get reusable(): boolean {
    return this.alive && this.largeStatements.size < mostLargeStatements;
  }

  private get alive(): boolean {
    return !this.cut && this.connection.isValid();
  }

  async query(sql: string, parameters: readonly unknown[]): Promise<Cells[]> {
    const result = await this.send(sql, parameters);
    if (!Array.isArray(result)) return [];
    // A procedure answers with its result sets and then a status; the first set is its result.
    return (result.length === 0 || Array.isArray(result.at(-1)) ? result : result[0]) as Cells[];
  }

  async queryNamed(sql: string, parameters: readonly unknown[]): Promise<NamedRows> {
    const rows: Cells[] & { meta?: FieldInfo[] } = await this.query(sql, parameters);
    return { columns: rows.meta?.map((column) => column.name()) ?? [], rows };
  }

  async execute(sql: string, parameters: readonly unknown[]): Promise<Execution> {
    const result = await this.send(sql, parameters.length > 0 ? parameters : undefined);
    const status = (Array.isArray(result) ? result.at(-1) : result) as Partial<UpsertResult> | undefined;
    return {
      count: status?.affectedRows ?? 0,
      insertId: status?.insertId ? BigInt(status.insertId) : undefined,
    };
  }

  async begin(readOnly: boolean, isolation: Isolation): Promise<void> {
    // Sent together, the two take one round trip.
    await Promise.all([
      isolation !== 'READ_COMMITTED' &&
        this.send(`SET TRANSACTION ISOLATION LEVEL ${isolation.replace('_', ' ')}`),
      this.send(readOnly ? 'START TRANSACTION READ ONLY' : 'START TRANSACTION'),
    ]);
  }

  async commit(): Promise<void> {
    await this.send('COMMIT');
  }

  async rollback(): Promise<void> {
    await this.send('ROLLBACK');
  }

  async runScript(statements: readonly string[]): Promise<void> {
    for (const sql of statements) await this.send(sql);
  }

  diagnose(error: unknown): Failure | undefined {
    const number = Number(detailOf(error, 'errno'));
    if (contention.has(number)) return 'contention';
    if (outages.has(number) || !this.alive || (error instanceof Error && Reflect.get(error, 'fatal'))) {
      return 'outage';
    }
    const text = detailOf(error, 'sqlMessage') ?? '';
    if (number === 1062) {
      // MySQL 8 puts the table before the key's name.
      const [, table, constraint] = /for key '(?:([^'.]*)\.)?([^']*)'$/.exec(text) ?? [];
      return new ConstraintError('unique', { constraint, table });
    }
    if ([1216, 1217, 1451, 1452].includes(number)) {
      const [, table, constraint] = /`([^`]*)`, CONSTRAINT `([^`]*)`/.exec(text) ?? [];
      return new ConstraintError('foreignKey', { constraint, table });
    }
    if (number === 3819 || number === 4025) {
      return new ConstraintError('check', { constraint: /[`']([^`']*)/.exec(text)?.[1] });
    }
    const kind = number === 1048 || number === 1364 ? 'notNull' : badValues.has(number) ? 'value' : undefined;
    const column = (kind === 'notNull' ? /'([^']*)'/ : /[`']([^`']*)[`'] at row \d+$/).exec(text)?.[1];
    return kind && new ConstraintError(kind, { columns: column === undefined ? undefined : [column] });
  }

  async close(): Promise<void> {
    const graceful = this.alive && !this.busy;
    this.cut = true;
    // With a statement running, the connector has it killed through another connection.
    if (graceful) await this.connection.end().catch(() => undefined);
    else this.connection.destroy();
  }

  /** Prepared when there is a list of parameters, even an empty one. */
  private async send(sql: string, parameters?: readonly unknown[]): Promise<unknown> {
    if (parameters && parameters.length > largeParameterCount) this.largeStatements.add(sql);
    this.busy = true;
    try {
      return await (parameters ? this.connection.execute(sql, parameters) : this.connection.query(sql));
    } finally {
      this.busy = false;
    }
  }
}

/** A row changed since the snapshot; a lock wait timed out; a deadlock; a table changed under a statement. */
const contention = new Set([1020, 1205, 1213, 1412, 1615]);
/** A full disk; a server that is stopping or has become a read-only replica; a killed connection. */
const outages = new Set([1021, 1053, 1114, 1290, 1836, 1927]);
const badValues = new Set([1264, 1265, 1292, 1366, 1367, 1406, 1690, 3140]);
