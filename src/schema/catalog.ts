import type { Provider } from '../model/model.js';
import type { Cells, Connection } from '../persistence/database/database.js';

/** A table or view as the database has it. */
export interface CatalogTable {
  readonly table: string;
  /** On PostgreSQL, unless it is the connection's own. */
  readonly tableSchema?: string;
  readonly columns: CatalogColumn[];
  /** The columns of each unique index that covers all rows. */
  readonly uniques: string[][];
}

export interface CatalogColumn {
  readonly name: string;
  /** As the database spells it, such as `character varying(40)`. */
  readonly type: string;
  readonly nullable: boolean;
  /** Whether an INSERT can leave it out although it is required. */
  readonly filled: boolean;
  readonly enumValues?: readonly string[];
}

export interface Catalog {
  readonly tables: readonly CatalogTable[];
  table(of: { readonly table: string; readonly tableSchema?: string }): CatalogTable | undefined;
  column(table: CatalogTable, name: string): CatalogColumn | undefined;
}

/** Rows of schema, table, column, type, nullable, filled and enum values; and of schema, table, index and column. */
const queries: Record<Provider, { columns: string; uniques: string }> = {
  sqlite: {
    columns: `
      SELECT '', t.name, c.name, c.type, NOT c."notnull" AND NOT c.pk,
        c.dflt_value IS NOT NULL OR c.hidden > 0 OR (c.pk AND upper(c.type) = 'INTEGER'), NULL
      FROM sqlite_schema t, pragma_table_xinfo(t.name) c
      WHERE t.type IN ('table', 'view') AND t.name NOT LIKE 'sqlite!_%' ESCAPE '!'
        AND lower(t.name) IN (SELECT lower(name) FROM pragma_table_list WHERE type <> 'virtual' AND ncol > 0)
      ORDER BY t.name, c.cid`,
    uniques: `
      SELECT '', t.name, '', c.name FROM sqlite_schema t, pragma_table_info(t.name) c
      WHERE t.type = 'table' AND t.rootpage > 0 AND c.pk
      UNION ALL
      SELECT '', t.name, i.name, c.name FROM sqlite_schema t, pragma_index_list(t.name) i, pragma_index_info(i.name) c
      WHERE t.type = 'table' AND t.rootpage > 0 AND i."unique" AND NOT i.partial`,
  },
  postgresql: {
    columns: `
      SELECT n.nspname, t.relname, a.attname,
        CASE y.typtype WHEN 'd' THEN format_type(y.typbasetype, y.typtypmod) ELSE format_type(a.atttypid, a.atttypmod) END,
        NOT a.attnotnull, a.atthasdef OR a.attidentity <> '',
        (SELECT json_agg(enumlabel) FROM pg_enum WHERE enumtypid IN (y.oid, y.typelem, y.typbasetype))
      FROM pg_class t JOIN pg_namespace n ON n.oid = t.relnamespace
        JOIN pg_attribute a ON a.attrelid = t.oid JOIN pg_type y ON y.oid = a.atttypid
      WHERE t.relkind IN ('r', 'p', 'v', 'm', 'f') AND a.attnum > 0 AND NOT a.attisdropped
        AND n.nspname NOT IN ('pg_catalog', 'information_schema')
      ORDER BY t.relname, a.attnum`,
    uniques: `
      SELECT n.nspname, t.relname, i.indexrelid, a.attname
      FROM pg_index i JOIN pg_class t ON t.oid = i.indrelid JOIN pg_namespace n ON n.oid = t.relnamespace
        JOIN pg_attribute a ON a.attrelid = t.oid AND a.attnum = ANY ((i.indkey::int2[])[0:i.indnkeyatts - 1])
      WHERE i.indisunique AND i.indpred IS NULL AND i.indexprs IS NULL AND n.nspname <> 'pg_catalog'`,
  },
  mysql: {
    columns: `
      SELECT '', table_name, column_name, column_type, is_nullable = 'YES',
        column_default IS NOT NULL OR extra REGEXP 'auto_increment|GENERATED', NULL
      FROM information_schema.columns WHERE table_schema = DATABASE() ORDER BY table_name, ordinal_position`,
    uniques: `
      SELECT '', table_name, index_name, column_name
      FROM information_schema.statistics WHERE table_schema = DATABASE() AND non_unique = 0`,
  },
};

export async function readCatalog(connection: Connection): Promise<Catalog> {
  const { provider } = connection.dialect;
  const text = (cells: Cells | undefined, index: number): string => String(cells?.[index]);
  const ask = async (sql: string): Promise<string> => text((await connection.query(sql))[0], 0);
  const ownSchema = provider === 'postgresql' ? await ask('SELECT current_schema()') : '';
  const foldsTables =
    provider === 'sqlite' || (provider === 'mysql' && (await ask('SELECT @@lower_case_table_names')) !== '0');
  const keyOf = (schema: string, table: string): string =>
    `${schema}\0${foldsTables ? table.toLowerCase() : table}`;

  const tables = new Map<string, CatalogTable>();
  for (const cells of await connection.query(queries[provider].columns)) {
    const [schema, name, type] = [text(cells, 0), text(cells, 1), text(cells, 3)];
    const tableSchema = schema === ownSchema ? undefined : schema;
    const table = tables.get(keyOf(schema, name)) ?? { table: name, tableSchema, columns: [], uniques: [] };
    tables.set(keyOf(schema, name), table);
    table.columns.push({
      name: text(cells, 2),
      type: type.toLowerCase(),
      nullable: Number(cells[4]) === 1,
      filled: Number(cells[5]) === 1,
      enumValues: cells[6] === null ? mysqlEnumValues(type) : (JSON.parse(text(cells, 6)) as string[]),
    });
  }
  const indexes = new Map<string, string[]>();
  for (const cells of await connection.query(queries[provider].uniques)) {
    const tableKey = keyOf(text(cells, 0), text(cells, 1));
    const indexKey = `${tableKey}\0${text(cells, 2)}`;
    const columns = indexes.get(indexKey) ?? [];
    if (columns.push(text(cells, 3)) === 1) tables.get(tableKey)?.uniques.push(columns);
    indexes.set(indexKey, columns);
  }
  const fold = (name: string): string => (provider === 'postgresql' ? name : name.toLowerCase());
  return {
    tables: [...tables.values()],
    table: ({ table, tableSchema = ownSchema }) => tables.get(keyOf(tableSchema, table)),
    column: (table, name) => table.columns.find((column) => fold(column.name) === fold(name)),
  };
}

function mysqlEnumValues(type: string): string[] | undefined {
  if (!type.startsWith('enum(')) return undefined;
  return Array.from(type.matchAll(/'((?:[^']|'')*)'/g), ([, value = '']) =>
    value.replaceAll("''", "'").replaceAll('\\\\', '\\'),
  );
}
