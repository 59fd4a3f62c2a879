import { find, lineOf, quoted } from '../../schema/schema-text.js';

/** A field of a model, or a value of an enum, which has no type. */
export interface Member {
  name: string;
  type: string;
  /** `?`, `[]` or nothing. */
  arity: string;
  /** Its attributes, without `@map`. */
  attributes: string;
  /** Its name in the database. */
  readonly stored: string;
  readonly comments: readonly string[];
}

export interface PulledBlock {
  readonly kind: 'model' | 'view' | 'enum';
  name: string;
  readonly stored: string;
  members: Member[];
  /** Its `@@` lines, without `@@map`. */
  attributes: string[];
  readonly comments: readonly string[];
}

/** What `prisma db pull` prints. It need not be valid: names may be empty, or used twice. */
export interface PulledSchema {
  readonly head: string;
  blocks: PulledBlock[];
}

const map = /\s*@@?map\("( *)"\)/;
const storedName = (code: string): string | undefined => quoted([lineOf(code, 0)], map);

/** Prisma's notes to its own user, which would become documentation in the WSDL. */
const prismaNote =
  /^\/\/\/ (The underlying|This (field|table|model|enum|view|value|constraint|index)|We could not)/;

export function parsePulled(text: string): PulledSchema {
  const pattern = /^((?:\/\/\/.*\n)*)(model|view|enum) +(\S*?) *\{\n([\s\S]*?)^\}/gm;
  const blocks = Array.from(text.matchAll(pattern), ([, comments = '', kind, name = '', body = '']) =>
    parseBlock(kind as PulledBlock['kind'], name, comments, body),
  );
  return { head: (text.match(/^(generator|datasource) [\s\S]*?^\}/gm) ?? []).join('\n\n'), blocks };
}

function parseBlock(kind: PulledBlock['kind'], name: string, comments: string, body: string): PulledBlock {
  const lines = body.split('\n').map((line) => line.trim());
  const members: Member[] = [];
  let pending: string[] = [];
  for (const line of lines.filter((it) => it !== '' && !it.startsWith('@@') && !prismaNote.test(it))) {
    if (line.startsWith('///')) {
      pending.push(line);
      continue;
    }
    const member = parseMember(line, kind === 'enum', pending);
    if (member) members.push(member);
    pending = [];
  }
  const attributes = lines.filter((line) => line.startsWith('@@'));
  const mapped = attributes.find((line) => line.startsWith('@@map('));
  return {
    kind,
    name,
    stored: storedName(mapped ?? '') ?? name,
    members,
    attributes: attributes.filter((line) => line !== mapped),
    comments: comments.split('\n').filter((line) => line !== '' && !prismaNote.test(line)),
  };
}

function parseMember(line: string, isValue: boolean, comments: readonly string[]): Member | undefined {
  const stored = storedName(line);
  let code = line;
  let name: string | undefined;
  // Prisma comments out a member whose name it cannot spell, under the name that the database has.
  if (line.startsWith('//')) {
    if (stored === undefined) return undefined;
    name = stored;
    code = `_ ${line.replace(/^\/\/ ?/, '').slice(stored.length)}`;
  }
  code = code.replace(find(lineOf(code, 0), map)?.[0] ?? '', '');
  const shape = isValue ? /^(\S+)()()\s*(.*)$/ : /^([^\s@]+)\s+(Unsupported\(" *"\)|\w+)(\?|\[\]|)\s*(.*)$/;
  const [, first, type = '', arity = '', attributes = ''] = find(lineOf(code, 0), shape) ?? [];
  if (first === undefined) return undefined;
  return { name: name ?? first, type, arity, attributes, stored: stored ?? first, comments };
}

export function printPulled({ head, blocks }: PulledSchema): string {
  return `${[head, ...blocks.map(printBlock)].join('\n\n')}\n`;
}

function printBlock(block: PulledBlock): string {
  const mapping = (attribute: string, { name, stored }: { name: string; stored: string }): string[] =>
    name === stored ? [] : [`${attribute}(${JSON.stringify(stored)})`];
  const widest = (text: (member: Member) => string): number =>
    Math.max(...block.members.map((it) => text(it).length));
  const [nameWidth, typeWidth] = [widest(({ name }) => name), widest(({ type, arity }) => type + arity)];
  const members = block.members.flatMap((member) => {
    const parts = [
      member.name.padEnd(nameWidth),
      (member.type + member.arity).padEnd(typeWidth),
      member.attributes,
    ];
    return [...member.comments, [...parts, ...mapping('@map', member)].filter(Boolean).join(' ').trimEnd()];
  });
  const attributes = [...block.attributes, ...mapping('@@map', block)];
  const body = [members, attributes]
    .filter((lines) => lines.length > 0)
    .map((lines) => `  ${lines.join('\n  ')}`);
  return [...block.comments, `${block.kind} ${block.name} {`, body.join('\n\n'), '}'].join('\n');
}
