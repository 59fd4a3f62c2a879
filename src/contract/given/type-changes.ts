import { expandedName, hasName, type QName } from '../../xml/element.js';
import type {
  Attribute,
  ElementDeclaration,
  Group,
  Namespaces,
  Particle,
  SchemaType,
  StructureType,
  TextType,
} from './model.js';
import { isGroup, mayBeEmpty, type Term, termsOf } from './particles.js';
import { textChanges } from './text-changes.js';

export type Direction = 'request' | 'response';
export type Report = (breaking: boolean, where: string, message: string) => void;

/** How a change moves the set of valid messages. A request may only grow, and a response only shrink. */
export type Effect = 'grows' | 'shrinks' | 'both';

type Note = (effect: Effect | 'none', message: string) => void;

function namespacesText(namespaces: Namespaces | undefined): string {
  if (!namespaces) return 'none';
  return [namespaces.except ? 'any but' : 'only', ...new Set(namespaces.listed.toSorted())].join(' ');
}

function keyOf(term: Term): string {
  const name = term.kind === 'element' ? expandedName(term.element) : namespacesText(term.namespaces);
  return `${term.property} ${name}`;
}

function occurrenceText({ min, max }: Particle): string {
  return `${min}..${max === Infinity ? '*' : max}`;
}

/** The order and grouping of some of a model's elements, as text. */
function outline(particle: Particle, kept: ReadonlySet<string>): string[] {
  if (!isGroup(particle)) return kept.has(keyOf(particle)) ? [keyOf(particle)] : [];
  const items = particle.items.map((it) => outline(it, kept).join(',')).filter((it) => it !== '');
  const isPlain = particle.kind === 'sequence' && particle.min === 1 && particle.max === 1;
  if (isPlain || items.length === 0) return items;
  return [
    `${particle.kind} ${occurrenceText(particle)}(${(particle.kind === 'sequence' ? items : items.sort()).join('|')})`,
  ];
}

/** The elements that a message needs, besides those in `shared`, once it has those. */
function neededBeyond(group: Group, shared: ReadonlySet<string>): Term[] {
  return group.items.flatMap((item) => {
    const terms = termsOf(item);
    if (terms.some((it) => shared.has(keyOf(it)))) return isGroup(item) ? neededBeyond(item, shared) : [];
    return group.kind === 'choice' || mayBeEmpty(item) ? [] : terms;
  });
}

/** Compares types by what they allow. A type is reported once for each direction that it is used in. */
export class TypeComparison {
  private readonly compared = {
    request: new Map<SchemaType, SchemaType[]>(),
    response: new Map<SchemaType, SchemaType[]>(),
  };

  /** `newAnswers` are the responses of new operations; one in a batch's result comes only when asked for. */
  constructor(
    private readonly report: Report,
    private readonly newAnswers: readonly QName[],
  ) {}

  elements(direction: Direction, where: string, was: ElementDeclaration, is: ElementDeclaration): void {
    const note = this.noteAt(direction, where);
    if (was.nillable !== is.nillable)
      note(is.nillable ? 'grows' : 'shrinks', is.nillable ? 'may now be nil' : 'may no longer be nil');
    this.values(direction, where, was, is);
  }

  private noteAt(direction: Direction, where: string): Note {
    const harmless = direction === 'request' ? 'grows' : 'shrinks';
    return (effect, message) =>
      this.report(effect !== harmless && effect !== 'none', where, `${message}, in ${direction}s`);
  }

  private values(
    direction: Direction,
    where: string,
    was: ElementDeclaration | Attribute,
    is: ElementDeclaration | Attribute,
  ): void {
    const note = this.noteAt(direction, where);
    if (was.fallback !== is.fallback || was.fixed !== is.fixed)
      note('both', 'has another default or fixed value');
    if (was.type.kind !== is.type.kind) note('both', 'has another kind of content');
    if (was.type.kind === 'text' && is.type.kind === 'text') this.texts(note, was.type, is.type);
    if (was.type.kind === 'structure' && is.type.kind === 'structure')
      this.structures(direction, where, was.type, is.type);
  }

  private texts(note: Note, was: TextType, is: TextType): void {
    for (const [effect, message] of textChanges(was, is)) note(effect, message);
  }

  private structures(direction: Direction, place: string, was: StructureType, is: StructureType): void {
    const earlier = this.compared[direction].get(was) ?? [];
    if (earlier.includes(is)) return;
    this.compared[direction].set(was, [...earlier, is]);
    const where = was.name?.name ?? place;
    const note = this.noteAt(direction, where);
    if (was.label !== is.label) note('none', `the type is now named ${is.label}`);
    if (was.abstract !== is.abstract)
      note(is.abstract ? 'shrinks' : 'grows', `is ${is.abstract ? 'now' : 'no longer'} abstract`);
    if (was.text && is.text) this.texts(note, was.text, is.text);
    else if (was.text ?? is.text) note('both', 'has another kind of content');
    this.attributes(direction, where, was, is);
    this.contents(direction, where, was.content, is.content);

    const namesake = (type: StructureType, among: StructureType[]): StructureType | undefined =>
      among.find(({ name }) => name && type.name && hasName(name, type.name));
    for (const subtype of was.subtypes) {
      const same = namesake(subtype, is.subtypes);
      if (same) this.structures(direction, where, subtype, same);
      else note('shrinks', `the subtype ${subtype.label} is removed`);
    }
    for (const subtype of is.subtypes)
      if (!namesake(subtype, was.subtypes)) note('grows', `the subtype ${subtype.label} is added`);
  }

  private attributes(direction: Direction, where: string, was: StructureType, is: StructureType): void {
    for (const attribute of was.attributes) {
      const [same, place] = [
        is.attributes.find((it) => hasName(it, attribute)),
        `${where}.@${attribute.name}`,
      ];
      const note = this.noteAt(direction, place);
      if (!same) note('both', 'is removed');
      else this.values(direction, place, attribute, same);
      if (same && same.required !== attribute.required)
        note(same.required ? 'shrinks' : 'grows', `is now ${same.required ? 'required' : 'optional'}`);
    }
    for (const { name, required } of is.attributes.filter(
      (it) => !was.attributes.some((other) => hasName(it, other)),
    ))
      this.noteAt(direction, `${where}.@${name}`)(
        required ? 'both' : 'grows',
        `is new and ${required ? 'required' : 'optional'}`,
      );
    if (namespacesText(was.anyAttribute) !== namespacesText(is.anyAttribute)) {
      const effect = !was.anyAttribute ? 'grows' : is.anyAttribute ? 'both' : 'shrinks';
      this.noteAt(direction, where)(effect, 'admits other undeclared attributes');
    }
  }

  private contents(direction: Direction, where: string, was: Group, is: Group): void {
    const byKey = (group: Group): Map<string, Term> => new Map(termsOf(group).map((it) => [keyOf(it), it]));
    const [before, after] = [byKey(was), byKey(is)];
    const shared = new Set([...before.keys()].filter((key) => after.has(key)));
    const placeOf = (term: Term): string =>
      `${where}.${term.kind === 'element' ? term.element.name : '(any)'}`;
    if (outline(was, shared).join() !== outline(is, shared).join())
      this.noteAt(direction, where)('both', 'has its elements in another order or grouping');
    for (const [key, term] of before) {
      const same = after.get(key);
      // A client may rely on an element even where the schema lets it be absent.
      if (!same) this.noteAt(direction, placeOf(term))('both', 'is removed');
      else this.terms(direction, placeOf(term), term, same);
    }
    const needed = neededBeyond(is, shared);
    for (const [key, term] of after) {
      if (shared.has(key)) continue;
      const note = this.noteAt(direction, placeOf(term));
      const isAnswer = term.kind === 'element' && this.newAnswers.some((it) => hasName(it, term.element));
      if (needed.includes(term)) note('both', 'is new and required');
      else note(isAnswer ? 'none' : 'grows', 'is new and optional');
    }
  }

  private terms(direction: Direction, where: string, was: Term, is: Term): void {
    const note = this.noteAt(direction, where);
    const [grows, shrinks] = [is.min < was.min || is.max > was.max, is.min > was.min || is.max < was.max];
    if (grows || shrinks) {
      const effect = grows && shrinks ? 'both' : grows ? 'grows' : 'shrinks';
      note(effect, `occurs ${occurrenceText(is)} times, not ${occurrenceText(was)}`);
    }
    if (was.kind === 'element' && is.kind === 'element')
      this.elements(direction, where, was.element, is.element);
    if (was.kind === 'wildcard' && is.kind === 'wildcard' && was.strict !== is.strict)
      note(is.strict ? 'shrinks' : 'grows', `must ${is.strict ? 'now' : 'no longer'} be declared`);
  }
}
