import type { Provider } from '../../model/model.js';
import { cellReader } from './cell-readers.js';
import type { Dialect } from './dialect.js';
import { misfitCheck } from './misfits.js';
import { parameterWriter } from './parameter-writers.js';

function dialect(provider: Provider, mark: string, maxParameters: number): Dialect {
  const quote = (identifier: string): string => mark + identifier.replaceAll(mark, mark + mark) + mark;
  return {
    provider,
    maxParameters,
    quote,
    table: ({ table, tableSchema }) => (tableSchema ? `${quote(tableSchema)}.${quote(table)}` : quote(table)),
    reader: (type) => cellReader(provider, type),
    writer: (type) => parameterWriter(provider, type),
    misfit: (type) => misfitCheck(provider, type),
  };
}

const dialects: Record<Provider, Dialect> = {
  sqlite: dialect('sqlite', '"', 32_766),
  postgresql: dialect('postgresql', '"', 65_535),
  mysql: dialect('mysql', '`', 65_535),
};

export function dialectOf(provider: Provider): Dialect {
  return dialects[provider];
}
