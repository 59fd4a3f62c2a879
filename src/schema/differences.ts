import type { Problem } from '../errors/setup-error.js';
import type { Entity, Field, Model, Provider } from '../model/model.js';
import type { Catalog, CatalogColumn, CatalogTable } from './catalog.js';
import { fractionDigits, isSameKind, isSingleFloat } from './column-fit.js';

export interface TableName {
  readonly table: string;
  readonly tableSchema?: string;
}

/** The tables that the schema would create: its models', and those of implicit many-to-many relations. */
export function tablesOf(model: Model): TableName[] {
  const entities = [...model.entities.values()].filter(({ isView }) => !isView);
  const joins = entities.flatMap(({ relations }) =>
    [...relations.values()].flatMap(({ join }) =>
      join.kind === 'table' && join.sourceColumn === 'A' ? [join] : [],
    ),
  );
  return [...entities, ...joins];
}

/**
 * What would make a call fail or a value change. Other tables, optional columns, indexes, defaults and
 * wider types are harmless; so is a narrower length or range, which the database itself enforces.
 */
export function differences(
  model: Model,
  catalog: Catalog,
  ignoredColumns: (entity: Entity) => readonly string[],
): Problem[] {
  const views = [...model.entities.values()].filter(({ isView }) => isView);
  const missing = [...tablesOf(model), ...views]
    .filter((name) => !catalog.table(name))
    .map(({ table }) => ({ path: '', message: `the database has no table or view "${table}"` }));
  const unlike = [...model.entities.values()].flatMap((entity) => {
    const table = catalog.table(entity);
    return table ? tableDifferences(model.provider, entity, catalog, table, ignoredColumns(entity)) : [];
  });
  return [...missing, ...unlike];
}

function tableDifferences(
  provider: Provider,
  entity: Entity,
  catalog: Catalog,
  table: CatalogTable,
  ignored: readonly string[],
): Problem[] {
  const problems: Problem[] = [];
  const named = new Set(ignored.map((name) => catalog.column(table, name)));
  for (const field of entity.fields.values()) {
    const column = catalog.column(table, field.column);
    const difference = column ? columnDifference(provider, field, column) : 'is missing';
    const path = `${entity.name}.${field.name}`;
    if (difference)
      problems.push({ path, message: `the column "${field.column}" of "${entity.table}" ${difference}` });
    named.add(column);
  }
  if (entity.isView) return problems;
  for (const column of table.columns.filter((it) => !named.has(it) && !it.nullable && !it.filled)) {
    const message = `the column "${column.name}" of "${entity.table}" is required, but is not in the schema`;
    problems.push({ path: entity.name, message });
  }
  for (const { fields } of entity.uniques) {
    const columns = fields.map((field) => catalog.column(table, field.column)?.name);
    if (
      columns.includes(undefined) ||
      table.uniques.some((index) => index.every((name) => columns.includes(name)))
    )
      continue;
    const message = `"${entity.table}" has no unique constraint on (${columns.join(', ')})`;
    problems.push({ path: entity.name, message });
  }
  return problems;
}

function columnDifference(provider: Provider, field: Field, column: CatalogColumn): string | undefined {
  if (!isSameKind(provider, field, column)) {
    return `is ${column.type}, which does not hold a ${field.enum?.name ?? field.scalar}${field.list ? ' list' : ''}`;
  }
  const absent = [...(field.enum?.values.values() ?? [])].filter(
    (value) => column.enumValues?.includes(value) === false,
  );
  if (absent.length > 0) return `does not allow ${absent.join(', ')}`;
  const digits = fractionDigits(provider, field, column);
  const needed = field.scalar === 'decimal' ? field.constraints.scale : 3;
  const single = isSingleFloat(provider, field, column);
  if (
    (digits && digits.column < Math.min(digits.field, needed ?? Infinity)) ||
    (single.column && !single.field)
  ) {
    return `is ${column.type}, which would round values that the schema allows`;
  }
  if (field.entity.isView || field.list) return undefined;
  if (column.nullable && !field.nullable) return 'allows NULL, but the field is required';
  if (!column.nullable && field.nullable) return 'is NOT NULL, but the field is optional';
  return undefined;
}
