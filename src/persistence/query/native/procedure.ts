import type { Model } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import { dialectOf } from '../../database/dialects.js';
import type { Session } from '../../session.js';
import { QueryError } from '../query-error.js';
import { cellOf, recordsOf } from './native-rows.js';
import type { NativeColumn } from './native-rows.js';
import { compileNative, parameterOf } from './native-statement.js';
import type { Binding } from './native-statement.js';
import type { NativeText } from './native-text.js';

/** A PostgreSQL procedure cannot give rows, so there the routine that does is a function. */
export function callOf(
  { provider }: Model,
  routine: string,
  names: readonly string[],
  givesRows: boolean,
): string {
  if (provider === 'sqlite')
    throw new QueryError('SQLite has no stored procedures; give "sql" for it, as in sql: { sqlite: … }');
  const verb = givesRows && provider === 'postgresql' ? 'SELECT * FROM' : 'CALL';
  return `${verb} ${routine}(${names.map((name) => `:${name}`).join(', ')})`;
}

/**
 * Runs a CALL, on a session with one connection, and gives its OUT values. Any other statement stands in for
 * a procedure, and gives them as its first row.
 */
export function compileWithOuts(
  model: Model,
  native: NativeText,
  bindings: ReadonlyMap<string, Binding>,
  outs: readonly NativeColumn[],
): (session: Session, args: Row) => Promise<Row | undefined> {
  const dialect = dialectOf(model.provider);
  if (native.words[0] !== 'call') {
    const render = compileNative(model, native, bindings);
    return async (session, args) => {
      const { sql, parameters } = render(args, session);
      return recordsOf(dialect, outs, await session.connection.queryNamed(sql, parameters))[0];
    };
  }
  const absent = outs.find(({ name }) => !native.uses.some((use) => use.name === name));
  if (absent) throw new QueryError(`the CALL has no place for the OUT parameter ":${absent.name}"`);
  const inOrder = native.uses.flatMap((use) => outs.find(({ name }) => name === use.name) ?? []);
  const readers = inOrder.map((out, at) => [out.name, cellOf(dialect, out, at)] as const);

  // MySQL passes them through session variables, which outlive a call and so are always set first.
  const byVariables = model.provider === 'mysql';
  const variables = inOrder.map((_, at) => `@soapgate_${at}`);
  const starts = inOrder.map(({ name, type }) =>
    parameterOf(dialect, bindings.get(name) ?? { type, value: () => null }),
  );
  const fixed = inOrder.flatMap(({ name }, at): [string, string][] =>
    byVariables ? [[name, `@soapgate_${at}`]] : bindings.has(name) ? [] : [[name, 'NULL']],
  );
  const render = compileNative(model, native, bindings, new Map(fixed));
  return async (session, args) => {
    const { connection } = session;
    const { sql, parameters } = render(args, session);
    if (byVariables) {
      const values = starts.map((start) => start(args, session));
      await connection.execute(`SET ${variables.map((it) => `${it} = ?`).join(', ')}`, values);
    }
    const called = await connection.query(sql, parameters);
    const [cells = []] = byVariables ? await connection.query(`SELECT ${variables.join(', ')}`) : called;
    return Object.fromEntries(readers.map(([name, read]) => [name, read(cells)]));
  };
}
