import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { messageOf, SetupError } from '../errors/setup-error.js';

/** A file's name and text. */
export type SchemaFile = [name: string, text: string];

/** One line of a block. Prisma's grammar has one field or attribute a line. */
export interface Line {
  readonly index: number;
  /** Without its comment. */
  readonly code: string;
  /** The same length as `code`, with what is between quotes blanked out. */
  readonly bare: string;
}

/**
 * A block of a schema. Prisma's own parser judges a schema; this outline is for rewriting it line by line,
 * and for what the DMMF leaves out.
 */
export interface Block {
  readonly kind: string;
  readonly name: string;
  readonly file: number;
  readonly start: number;
  end: number;
  readonly lines: Line[];
}

export function readSchemaFiles(path: string): SchemaFile[] {
  let files: SchemaFile[];
  try {
    files = statSync(path).isDirectory()
      ? readdirSync(path, { recursive: true, encoding: 'utf8' })
          .filter((name) => name.endsWith('.prisma') && !name.includes('.soapgate'))
          .sort()
          .map((name) => [name, readText(join(path, name))])
      : [[basename(path), readText(path)]];
  } catch (error) {
    throw new SetupError(`Cannot read the Prisma schema: ${messageOf(error)}`);
  }
  if (files.length === 0) throw new SetupError(`There is no .prisma file in ${path}`);
  return files;
}

function readText(path: string): string {
  return readFileSync(path, 'utf8')
    .replace(/^\uFEFF/, '')
    .replace(/\r\n?/g, '\n');
}

export function outline(files: readonly SchemaFile[]): Block[] {
  const blocks: Block[] = [];
  files.forEach(([, text], file) => {
    let open: Block | undefined;
    // A block comment counts as empty lines.
    const uncommented = text.replace(/"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[\s\S]*?\*\//g, (token) =>
      token.startsWith('"') ? token : token.replace(/[^\n]/g, ''),
    );
    uncommented.split('\n').forEach((code, index) => {
      const line = lineOf(code, index);
      const [, kind, name] = /^\s*(\w+)\s+(\S+?)\s*\{/.exec(line.bare) ?? [];
      if (!open && kind && name)
        blocks.push((open = { kind, name, file, start: index, end: index, lines: [] }));
      else if (open && !/^\s*(\}|$)/.test(line.bare)) open.lines.push(line);
      if (open) open.end = index;
      if (/\}\s*$/.test(line.bare)) open = undefined;
    });
  });
  return blocks;
}

export function lineOf(code: string, index: number): Line {
  return {
    index,
    code,
    bare: code.replace(/"((?:[^"\\]|\\.)*)"/g, (_, text: string) => `"${' '.repeat(text.length)}"`),
  };
}

/** The first match outside quotes, with its groups' true text. */
export function find(line: Line, pattern: RegExp): (string | undefined)[] | undefined {
  const match = new RegExp(pattern, 'd').exec(line.bare);
  return match?.indices?.map((span: [number, number] | undefined) => span && line.code.slice(...span));
}

/** The line without any match outside quotes. */
export function without(line: Line, pattern: RegExp): Line {
  const match = pattern.exec(line.bare);
  if (!match) return line;
  const code = line.code.slice(0, match.index) + line.code.slice(match.index + match[0].length);
  return without(lineOf(code, line.index), pattern);
}

/** The name and type of the field on a line, if it has one. */
export function fieldOn(line: Line): { name: string; type: string } | undefined {
  const [, name, type] = /^\s*([^\s@]+)\s+([^\s?[(@]+)/.exec(line.bare) ?? [];
  return name && type ? { name, type } : undefined;
}

/** The quoted text that the first group of a pattern matches on some line. */
export function quoted(lines: readonly Line[], pattern: RegExp): string | undefined {
  const text = lines.map((line) => find(line, pattern)?.[1]).find((found) => found !== undefined);
  return text?.replace(/\\(.)/g, '$1');
}

export function tableOf(block: Block): string {
  return quoted(block.lines, /@@map\(\s*(?:name\s*:\s*)?"( *)"/) ?? block.name;
}

export const nativeAttribute = /\s@\w+\.(\w+)(?:\(([^)]*)\))?/;

export interface Native {
  readonly name: string;
  readonly args: readonly string[];
}

export function nativeOn(line: Line): Native | undefined {
  const [, name, args] = nativeAttribute.exec(line.bare) ?? [];
  return name === undefined
    ? undefined
    : { name, args: args?.trim() ? args.split(',').map((arg) => arg.trim()) : [] };
}
