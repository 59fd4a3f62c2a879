import type { Mappings } from '../model/mapping.js';
import type { Provider } from '../model/model.js';
import { type Declared, nativeFor } from './column-types.js';
import {
  type Block,
  fieldOn,
  find,
  type Line,
  lineOf,
  nativeAttribute,
  nativeOn,
  outline,
  quoted,
  type SchemaFile,
  tableOf,
  without,
} from './schema-text.js';

export interface Derived {
  /** The user's files rewritten, each line in its place so that Prisma's errors point to it, and a head. */
  readonly files: SchemaFile[];
  /** By `Model.field`. */
  readonly declared: ReadonlyMap<string, Declared>;
  /** The provider that the user's schema names. */
  readonly writtenFor: string;
}

export function isGatewayTable(name: string): boolean {
  return /^soapgate_/i.test(name);
}

/** Rewrites a schema for the provider in use, with what the mappings say about columns. */
export function deriveSchema(source: readonly SchemaFile[], provider: Provider, mappings: Mappings): Derived {
  const blocks = outline(source);
  const texts = source.map(([, text]) => text.split('\n'));
  const settings = blocks.filter(({ kind }) => kind === 'datasource').flatMap(({ lines }) => lines);
  const named = quoted(settings, /^\s*provider\s*=\s*"( *)"/) ?? provider;
  const writtenFor = named === 'postgres' ? 'postgresql' : named;
  const declared = new Map<string, Declared>();

  for (const block of blocks) {
    const text = texts[block.file] ?? [];
    const isModel = block.kind === 'model' || block.kind === 'view';
    const isGateways = isModel && (isGatewayTable(block.name) || isGatewayTable(tableOf(block)));
    if (block.kind === 'datasource' || block.kind === 'generator' || isGateways) {
      text.fill('', block.start, block.end + 1);
      for (let index = block.start - 1; text[index]?.trimStart().startsWith('///'); index--) text[index] = '';
      continue;
    }
    for (const original of block.lines) {
      let line = writtenFor === provider ? original : portable(original);
      const field = isModel ? fieldOn(line) : undefined;
      if (field) {
        const fields = mappings[block.name]?.fields ?? {};
        const mapping = (Object.hasOwn(fields, field.name) && fields[field.name]) || {};
        const needsShortType =
          mapping.unique === true || /@default\b/.test(line.bare) || isIndexed(block, field.name);
        const facts = { type: field.type, native: nativeOn(line), mapping, needsShortType };
        declared.set(`${block.name}.${field.name}`, facts);
        line = withColumn(line, facts, provider, writtenFor);
      }
      if (line.code === original.code) continue;
      const whole = text[line.index] ?? '';
      text[line.index] =
        line.code + (whole.startsWith(original.code) ? whole.slice(original.code.length) : '');
    }
  }
  const files = source.map(([name], index): SchemaFile => [name, texts[index]?.join('\n') ?? '']);
  return {
    files: [...files, ['(datasource)', head(provider, writtenFor === provider, settings)]],
    declared,
    writtenFor,
  };
}

function head(provider: Provider, sameProvider: boolean, settings: readonly Line[]): string {
  const kept = settings.filter(({ bare }) =>
    (sameProvider ? /^\s*(relationMode|schemas)\b/ : /^\s*relationMode\b/).test(bare),
  );
  return [
    'datasource db {',
    `  provider = "${provider}"`,
    ...kept.map(({ code }) => code),
    '}',
    'generator client {',
    '  provider = "prisma-client"',
    '  previewFeatures = ["views", "partialIndexes"]',
    '}',
    '',
  ].join('\n');
}

/** Without what only one provider understands. Constraint names go too: each has its own rules for them. */
function portable(line: Line): Line {
  const argument = String.raw`\b(?:map\s*:\s*" *"|length\s*:\s*\d+|type\s*:\s*\w+|ops\s*:\s*(?:raw\(" *"\)|\w+))`;
  const patterns = [
    /^\s*@@(?:fulltext|schema)\(.*/,
    new RegExp(String.raw`,\s*${argument}`),
    new RegExp(String.raw`(?<=\()\s*${argument}\s*,?\s*`),
    /(?<=[[,]\s*\w+)\(\)(?=.*\])/,
  ];
  return patterns.reduce(without, line);
}

function isIndexed(block: Block, name: string): boolean {
  return block.lines.some((line) => {
    if (fieldOn(line)?.name === name) return /@(id|unique)\b/.test(line.bare);
    const list = find(line, /(?:@@(?:id|unique|index)\([^[]*|\bfields\s*:\s*)\[([^\]]*)\]/)?.[1];
    return list?.split(/[\s,()]+/).includes(name);
  });
}

function withColumn(line: Line, declared: Declared, provider: Provider, writtenFor: string): Line {
  const native = nativeFor(provider, writtenFor, declared);
  let { code } = without(line, nativeAttribute);
  if (declared.native?.name === 'UnsignedInt' && provider === 'postgresql')
    code = code.replace(/(?<=\S\s+)Int\b/, 'BigInt');
  const added = [
    native && `@db.${native.name}${native.args.length > 0 ? `(${native.args.join(', ')})` : ''}`,
    declared.mapping.unique && !/@(id|unique)\b/.test(line.bare) && '@unique',
  ].filter((attribute) => typeof attribute === 'string');
  return lineOf(added.length > 0 ? `${code.trimEnd()} ${added.join(' ')} ` : code, line.index);
}
