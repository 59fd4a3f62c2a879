import type { Entity, Field, Relation } from '../../../model/model.js';
import { beyond, isField, isRelation, longestPath, noProperty, propertiesOf } from '../paths.js';
import type { Property } from '../paths.js';
import { QueryError } from '../query-error.js';
import { actions, operatorKeywords } from './keywords.js';
import type { Action, Operator } from './keywords.js';

/** Without a field, it ends at its last relation. */
export interface NamedPath {
  readonly names: readonly string[];
  readonly relations: readonly Relation[];
  readonly field?: Field;
  readonly at: number;
  readonly end: number;
}

export interface Part {
  readonly path: NamedPath;
  readonly operator: Operator;
  readonly ignoreCase: boolean;
}

interface Criteria {
  /** Any of them, each with all of its parts. */
  readonly alternatives: readonly (readonly Part[])[];
  readonly allIgnoreCase: boolean;
  readonly orderBy: readonly { readonly path: NamedPath; readonly descending: boolean }[];
}

export interface MethodName extends Criteria {
  readonly action: Action;
  readonly distinct: boolean;
  readonly top?: number;
}

const longestName = 500;
const subjectPattern = new RegExp(`^(${Object.keys(actions).join('|')})([A-Z].*?)??By(?![a-z])`);
const keywordAhead = new RegExp(
  `(?<=.)(?:${operatorKeywords.flatMap(([word]) => word || []).join('|')}|And|Or|OrderBy|(?:All)?Ignor(?:e|ing)Case|Asc|Desc|_)(?![a-z]).*`,
);

/** Reads a name in Spring Data's grammar. */
export function parseMethodName(entity: Entity, name: string): MethodName {
  if (name.length > longestName)
    throw new QueryError(`a name has at most ${longestName} characters`, longestName);
  const [head, verb = '', subject = ''] = subjectPattern.exec(name) ?? [];
  const action = actions[verb];
  if (head === undefined || !action) {
    throw new QueryError(
      `expected one of ${Object.keys(actions).join(', ')}, and then "By"; or give "jpql" or "sql"`,
      0,
    );
  }
  const limiting = /^(?:Distinct)?(?:First|Top)(\d*)(?![a-z])/.exec(subject);
  const top = limiting ? Number(limiting[1] || 1) : undefined;
  if (top !== undefined && (top < 1 || top >= 2 ** 31 || action === 'count' || action === 'exists')) {
    throw new QueryError(
      'First and Top take a number from 1, and cannot limit a count or a test',
      verb.length,
    );
  }
  const criteria = new NameParser(entity, name).parse(head.length);
  return { ...criteria, action, distinct: subject.includes('Distinct'), top };
}

/** Tries each reading of the name, because a property may contain a keyword or begin like another. */
class NameParser {
  private failure: QueryError = new QueryError('expected a property', 0);
  private readonly deadEnds: Set<string> = new Set();

  constructor(
    private readonly entity: Entity,
    private readonly name: string,
  ) {}

  parse(at: number): Criteria {
    const criteria = this.ending(at) ?? this.parts(at);
    if (!criteria) throw this.failure;
    return criteria;
  }

  private parts(at: number): Criteria | undefined {
    if (this.deadEnds.has(`parts ${at}`)) return undefined;
    for (const path of this.paths(at)) {
      for (const [keyword, operator] of operatorKeywords) {
        const end = this.word(path.end, keyword);
        if (end === undefined) continue;
        const folded = this.word(end, 'IgnoreCase', 'IgnoringCase');
        const part = { path, operator, ignoreCase: folded !== undefined };
        const criteria = this.onward(part, folded ?? end);
        if (criteria) return criteria;
      }
    }
    this.deadEnds.add(`parts ${at}`);
    return undefined;
  }

  private onward(part: Part, at: number): Criteria | undefined {
    const ending = this.ending(at);
    if (ending) return { ...ending, alternatives: [[part]] };
    const [and, or] = [this.word(at, 'And'), this.word(at, 'Or')];
    const next = and ?? or;
    if (next === undefined) {
      return this.fail(
        new QueryError(`expected a keyword, And, Or or OrderBy before "${this.name.slice(at)}"`, at),
      );
    }
    const rest = this.parts(next);
    if (!rest) return undefined;
    const [first = [], ...others] = rest.alternatives;
    return { ...rest, alternatives: and ? [[part, ...first], ...others] : [[part], first, ...others] };
  }

  private ending(start: number): Criteria | undefined {
    const folded = this.word(start, 'AllIgnoreCase', 'AllIgnoringCase');
    const at = folded ?? start;
    const sorts = this.word(at, 'OrderBy');
    const orderBy = sorts === undefined ? (at === this.name.length ? [] : undefined) : this.sorts(sorts);
    const allIgnoreCase = folded !== undefined || /AllIgnor(?:e|ing)Case$/.test(this.name);
    return orderBy && { alternatives: [], allIgnoreCase, orderBy };
  }

  private sorts(at: number): Criteria['orderBy'] | undefined {
    if (this.deadEnds.has(`sorts ${at}`)) return undefined;
    const isEnd = (end: number): boolean => /^(?:AllIgnor(?:e|ing)Case)?$/.test(this.name.slice(end));
    for (const path of this.paths(at)) {
      const descending = this.word(path.end, 'Desc');
      const end = descending ?? this.word(path.end, 'Asc');
      const rest = isEnd(end ?? path.end) ? [] : end === undefined ? undefined : this.sorts(end);
      if (rest) return [{ path, descending: descending !== undefined }, ...rest];
      if (end === undefined) this.fail(new QueryError('expected Asc or Desc', path.end));
    }
    this.deadEnds.add(`sorts ${at}`);
    return undefined;
  }

  /** Every path that the text at `at` can begin with; a longer first property comes first. */
  private *paths(
    at: number,
    choices: ReadonlyMap<string, Property> = propertiesOf(this.entity),
    before: NamedPath = { names: [], relations: [], at, end: at },
  ): Generator<NamedPath> {
    const matches = [...choices].flatMap(([name, property]) => {
      const end = this.word(at, ...spellingsOf(name));
      return end === undefined ? [] : [{ name, property, end }];
    });
    if (matches.length === 0) {
      const word = this.name.slice(at).replace(keywordAhead, '');
      const unknown = noProperty(word.charAt(0).toLowerCase() + word.slice(1), choices.keys(), at);
      this.fail(word === '' ? new QueryError('expected a property', at) : unknown);
    }
    for (const { name, property, end } of matches.sort((one, other) => other.end - one.end)) {
      const names = [...before.names, name];
      const relations = isRelation(property) ? [...before.relations, property] : before.relations;
      const path = { names, relations, at: before.at, end };
      if (isField(property)) yield { ...path, field: property };
      else if (relations.length <= longestPath) {
        yield* this.paths(this.name[end] === '_' ? end + 1 : end, beyond(property), path);
        if (isRelation(property)) yield path;
      }
    }
  }

  /** The end of whichever word stands whole at `at`. */
  private word(at: number, ...words: string[]): number | undefined {
    const found = words.find(
      (word) => this.name.startsWith(word, at) && !/\p{Ll}/u.test(this.name.charAt(at + word.length)),
    );
    return found === undefined ? undefined : at + found.length;
  }

  /** The reading that got furthest is the one that was meant. */
  private fail(error: QueryError): undefined {
    if ((error.at ?? 0) > (this.failure.at ?? 0)) this.failure = error;
    return undefined;
  }
}

/** `first_name` may be written `FirstName`, `First_name` or, as Spring Data has it, `First__name`. */
function spellingsOf(name: string): string[] {
  const capital = name.charAt(0).toUpperCase() + name.slice(1);
  const camel = capital.replace(/_+(.)/g, (_, letter: string) => letter.toUpperCase());
  return [capital, name, capital.replaceAll('_', '__'), camel];
}
