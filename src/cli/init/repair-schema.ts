import { isGatewayTable } from '../../schema/derive.js';
import { asciiName, FreeNames, memberName } from './free-names.js';
import { type Member, parsePulled, printPulled, type PulledBlock } from './pulled-schema.js';

const scalars = ['String', 'Boolean', 'Int', 'BigInt', 'Float', 'Decimal', 'DateTime', 'Json', 'Bytes'];
/** Classes that client generators make for every service. */
const generated = ['ObjectFactory', 'GatewayFault'];

const isIgnored = ({ attributes }: PulledBlock): boolean => attributes.includes('@@ignore');
const isUnsupported = (type: string): boolean => type.startsWith('Unsupported(');

/**
 * Makes what `prisma db pull` printed into a valid schema whose names suit XML and generated clients.
 * Prisma's names stay wherever they do; `notes` gets a line for each that changes, and for what is left out.
 */
export function repairSchema(pulled: string, service: string, notes: string[]): string {
  const schema = parsePulled(pulled);
  const blocks = schema.blocks.filter(({ stored, members }) => !isGatewayTable(stored) && members.length > 0);
  const targets = resolveTypes(blocks, notes);
  for (const block of blocks) restoreKey(block);

  const typeNames = new FreeNames([...scalars, ...generated, service, `${service}Service`]);
  for (const block of exactFirst(blocks)) {
    const name = typeNames.take(
      /^[A-Za-z]\w*$/.test(block.stored) ? block.name : asciiName(block.stored, 'table'),
    );
    if (name !== block.name)
      notes.push(`Named the ${block.kind === 'model' ? 'table' : block.kind} "${block.stored}" ${name}.`);
    block.name = name;
  }
  const renames = new Map(blocks.map((block) => [block, renameMembers(block, targets, notes)]));
  for (const block of blocks) {
    block.attributes = block.attributes.map((line) => renameList(line, /^@@\w+\(\[/, renames.get(block)));
    for (const member of block.members) {
      const target = targets.get(member);
      if (target) pointAt(member, block, target, renames);
    }
    reportSkipped(block, notes);
  }
  return printPulled({ head: schema.head, blocks });
}

type Renames = ReadonlyMap<string, string> | undefined;

/** Of two that want one name, the one that the database calls so keeps it. */
function exactFirst<T extends { name: string; stored: string }>(named: readonly T[]): T[] {
  return named.toSorted((a, b) => Number(b.name === b.stored) - Number(a.name === a.stored));
}

/** The enum or model that each field's type means. A relation whose two sides cannot be paired is left out. */
function resolveTypes(blocks: readonly PulledBlock[], notes: string[]): Map<Member, PulledBlock> {
  const targets = new Map<Member, PulledBlock>();
  const models = blocks.filter(({ kind }) => kind !== 'enum');
  const relationName = ({ attributes }: Member): string | undefined =>
    /@relation\("([^"]*)"/.exec(attributes)?.[1];
  // A table may be called `String`; a relation to it has an attribute, or its name.
  const isScalar = ({ name, type, attributes }: Member): boolean =>
    isUnsupported(type) ||
    (scalars.includes(type) &&
      !attributes.includes('@relation') &&
      !(name === type && models.some((model) => model.name === type)));
  const holdsKey = ({ attributes }: Member): boolean => /\bfields: \[/.test(attributes);
  for (const block of models) {
    for (const member of block.members.filter((it) => !isScalar(it))) {
      const named = blocks.filter(({ name }) => name === member.type);
      const enumeration = named.find(({ kind }) => kind === 'enum');
      const answers = (other: Member): boolean =>
        other !== member &&
        !targets.has(other) &&
        other.type === block.name &&
        relationName(other) === relationName(member) &&
        !holdsKey(other) &&
        (holdsKey(member) || (member.arity === '[]' && other.arity === '[]'));
      const [target, rival] = named.filter(({ members }) => members.some(answers));
      const otherSide = target?.members.find(answers);
      if (targets.has(member)) continue;
      if (target && otherSide && !rival) targets.set(member, target).set(otherSide, block);
      else if (enumeration && !holdsKey(member)) targets.set(member, enumeration);
    }
  }
  for (const block of models) {
    const unpaired = block.members.filter((it) => !isScalar(it) && !targets.has(it));
    block.members = block.members.filter((it) => !unpaired.includes(it));
    for (const { name } of unpaired) {
      notes.push(`Skipped the relation ${name} of "${block.stored}": Prisma could not name its other side.`);
    }
  }
  return targets;
}

/** SQLite lets a primary key omit NOT NULL, and Prisma then takes the table for one without a key. */
function restoreKey(block: PulledBlock): void {
  const composite = /^@@id\(\[([^\]]*)\]/m.exec(block.attributes.join('\n'))?.[1]?.split(/[\s,]+/);
  const key = block.members.filter(
    ({ name, attributes }) => composite?.includes(name) ?? /^@id\b/.test(attributes),
  );
  if (key.length === 0 || key.some(({ type }) => isUnsupported(type))) return;
  for (const member of key) member.arity = '';
  block.attributes = block.attributes.filter((line) => line !== '@@ignore');
}

function renameMembers(
  block: PulledBlock,
  targets: ReadonlyMap<Member, PulledBlock>,
  notes: string[],
): Renames {
  const isEnum = block.kind === 'enum';
  const isRelation = (member: Member): boolean => (targets.get(member)?.kind ?? 'enum') !== 'enum';
  const names = new FreeNames();
  const renames = new Map<string, string>();
  for (const member of exactFirst(block.members.filter((it) => !isRelation(it)))) {
    const keeps = /^\w*$/.test(member.stored) && /^[A-Za-z]/.test(member.name) && !/^\d/.test(member.stored);
    const wanted = keeps ? member.name : memberName(member.stored, isEnum ? 'value' : 'column');
    // Rows are plain objects, which have properties such as `constructor` already.
    const name = names.take(!isEnum && wanted in Object.prototype ? `${wanted}_column` : wanted);
    if (name !== member.name)
      notes.push(`Named the ${isEnum ? 'value' : 'column'} "${member.stored}" of "${block.stored}" ${name}.`);
    if (!renames.has(member.name)) renames.set(member.name, name);
    member.name = name;
  }
  for (const member of block.members.filter(isRelation)) {
    const name = names.take(member.name);
    Object.assign(member, { name, stored: name });
  }
  return renames;
}

function pointAt(
  member: Member,
  block: PulledBlock,
  target: PulledBlock,
  renames: ReadonlyMap<PulledBlock, Renames>,
): void {
  const theirs = renames.get(target);
  member.type = target.name;
  if (target.kind === 'enum') {
    const attributes = member.attributes.replace(
      /(?<=@default\()[^()[\]]+(?=\))/,
      (value) => theirs?.get(value) ?? value,
    );
    member.attributes = renameList(attributes, /@default\(\[/, theirs);
    return;
  }
  const own = renameList(member.attributes.replace(/\s*@ignore$/, ''), /\bfields: \[/, renames.get(block));
  const ignore = isIgnored(target) && !isIgnored(block) ? ' @ignore' : '';
  member.attributes = (renameList(own, /\breferences: \[/, theirs) + ignore).trim();
}

/** Renames the items of the list that `opening` starts. */
function renameList(text: string, opening: RegExp, renames: Renames): string {
  const list = new RegExp(`(${opening.source})([^\\]]*)`);
  return text.replace(list, (_, start: string, items: string) => {
    return start + items.replace(/(?<=^|, )[^,(]+/g, (name) => renames?.get(name) ?? name);
  });
}

function reportSkipped(block: PulledBlock, notes: string[]): void {
  if (isIgnored(block)) {
    notes.push(
      `Skipped "${block.stored}": it has no primary key, nor a unique one that is required and of a supported type.`,
    );
    return;
  }
  for (const { stored, type } of block.members.filter((it) => isUnsupported(it.type))) {
    notes.push(
      `Skipped the column "${stored}" of "${block.stored}": Prisma does not support its type, ${type.slice(12, -1)}.`,
    );
  }
}
