import { violationError } from '../../errors/gateway-error.js';
import { inSnapshot } from '../../persistence/query/load/graph-loader.js';
import { long } from '../../persistence/query/nodes.js';
import { compileNative } from '../../persistence/query/native/native-statement.js';
import { compileWithOuts } from '../../persistence/query/native/procedure.js';
import { QueryError } from '../../persistence/query/query-error.js';
import { rethrowAsFault } from '../../persistence/query/sql/sending.js';
import type { Render } from '../../persistence/query/sql/slots.js';
import type { Session } from '../../persistence/session.js';
import type { Row } from '../../values/scalar.js';
import type { DeclaredType } from '../declared-type.js';
import type { Method } from '../operation.js';
import type { RepositoryContext } from '../repository-context.js';
import { sortsOf } from './choices.js';
import { parameterElements, refuseKeys } from './declaration.js';
import type { Declaration } from './declaration.js';
import { checkNative, nativeParameters, textFor, within } from './native-declaration.js';
import type { Native } from './native-declaration.js';
import { columnsItem, declaredColumns, nativeResult } from './native-result.js';
import { optional, resultShape } from './results.js';

/** The elements after the parameters, the answer's, and how to get it on one connection. */
type Body = Pick<Method, 'input' | 'output' | 'run'>;

/** Native SQL or a stored procedure. */
export function nativeMethod(context: RepositoryContext, declaration: Declaration, sql: string): Method {
  const { name, documentation, modifying, out, result } = declaration;
  refuseKeys(declaration, 'native SQL', 'projection');
  if (declaration.returns !== 'page') refuseKeys(declaration, 'a query that returns no page', 'countQuery');
  if (out && result) throw new QueryError('give only one of "out" and "result"');
  if (!result) refuseKeys(declaration, 'a query without "result"', 'returns', 'graph');
  const native = checkNative(context, declaration, sql);
  const { words, uses } = native.text;
  if (!modifying && !['select', 'with', 'values', 'table', 'call'].includes(words[0] ?? ''))
    throw new QueryError('a statement that writes needs "modifying: true"');
  if (!modifying && !out && !result) throw new QueryError('declare what it selects in "result"');
  const parameters = nativeParameters(context, declaration);
  const unused = parameters.find((it) => !uses.some((use) => use.name === it.name));
  if (unused) throw new QueryError(`the query has no parameter "${unused.name}"`);

  const body = result
    ? withRows(context, declaration, native, result)
    : out
      ? withOuts(context, declaration, native, out)
      : withCount(context, native);
  return {
    name,
    documentation,
    kind: modifying ? 'write' : 'read',
    input: [...parameterElements(context, parameters), ...body.input],
    output: body.output,
    run(input, session) {
      if (modifying) context.persistence.reader.changed(session, 'unknown');
      // A snapshot is read-only, so the database itself stops a write that was not declared.
      return inSnapshot(session, (one) => body.run(input, one)).catch(rethrowAsFault);
    },
  };
}

/** A procedure has no count that the databases agree on. */
function withCount({ model, types }: RepositoryContext, { text, bindings }: Native): Body {
  const render = compileNative(model, text, bindings);
  const counts = text.words[0] !== 'call';
  return {
    input: [],
    output: counts ? [{ name: 'result', type: types.field(long) }] : [],
    async run(input, session) {
      const { sql, parameters } = render(input, session);
      const { count } = await session.connection.execute(sql, parameters);
      return counts ? { result: BigInt(count) } : {};
    },
  };
}

function withOuts(
  context: RepositoryContext,
  declaration: Declaration,
  { text, bindings }: Native,
  out: Readonly<Record<string, DeclaredType>>,
): Body {
  const outs = declaredColumns(context, out);
  const call = compileWithOuts(context.model, text, bindings, outs);
  return {
    input: [],
    output: [optional('result', columnsItem(context, declaration, outs).type)],
    run: async (input, session) => ({ result: await call(session, input) }),
  };
}

function withRows(
  context: RepositoryContext,
  declaration: Declaration,
  native: Native,
  declared: DeclaredType,
): Body {
  const { returns = 'list', modifying } = declaration;
  const { text, bindings } = native;
  const result = nativeResult(context, declaration, declared);
  const shape = resultShape(context, returns, result.item);
  const windowed = !modifying && !text.limited && text.words[0] !== 'call';
  if (!windowed && shape.input.length > 0)
    throw new QueryError(`a ${returns} needs a SELECT that only reads, and has no LIMIT of its own`);
  const render = compileNative(context.model, text, bindings);
  const count = returns === 'page' ? counter(context, declaration, native) : undefined;

  async function totalOf(input: Row, session: Session): Promise<number | undefined> {
    if (!count) return undefined;
    const { sql, parameters } = count(input, session);
    return Number((await session.connection.query(sql, parameters))[0]?.[0] ?? 0);
  }

  return {
    input: [...shape.input, ...result.options],
    output: shape.output,
    run: (input, session) =>
      shape.collect(input, async ({ limit, offset }) => {
        if (shape.input.length > 0 && sortsOf(input.page).length > 0)
          throw violationError([
            { path: 'page.sort', rule: 'property', message: 'this query has a fixed order' },
          ]);
        const { sql, parameters } = render(input, session);
        const found = await (windowed
          ? session.connection.queryNamed(`${sql} LIMIT ? OFFSET ?`, [...parameters, limit, offset])
          : session.connection.queryNamed(sql, parameters));
        const rows = found.rows.slice(0, limit);
        const items = await result.read({ columns: found.columns, rows }, input, session);
        return { items, fetched: rows.length, total: await totalOf(input, session) };
      }),
  };
}

function counter(context: RepositoryContext, declaration: Declaration, { text, bindings }: Native): Render {
  const sql = textFor(context, declaration.countQuery);
  if (sql === undefined) {
    const parts = ['SELECT count(*) FROM (', ...text.parts, ') counted'];
    return compileNative(context.model, { ...text, parts, words: ['select', ...text.words] }, bindings);
  }
  return within('countQuery', sql, () => {
    const own = checkNative(context, declaration, sql);
    return compileNative(context.model, own.text, own.bindings);
  });
}
