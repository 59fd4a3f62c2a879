import { GatewayError } from '../../../errors/gateway-error.js';
import type { Relation } from '../../../model/model.js';
import type { Row } from '../../../values/scalar.js';
import { condition } from '../conditions.js';
import { and, isNull, isText, keyColumns, or } from '../nodes.js';
import { isField, isRelation, longestPath, propertiesOf } from '../paths.js';
import type { Joins, Property } from '../paths.js';
import type { Predicate, Source } from '../tree.js';

export const stringTests = {
  EXACT: 'equals',
  STARTING: 'startsWith',
  ENDING: 'endsWith',
  CONTAINING: 'contains',
} as const;

export interface TextMatcher {
  readonly stringMatching?: keyof typeof stringTests;
  readonly ignoreCase?: boolean;
}

export interface ExampleMatcher extends TextMatcher {
  readonly mode?: 'ALL' | 'ANY';
  /** Whether a null in the example asks for NULL, or for nothing. */
  readonly nullHandling?: 'IGNORE' | 'INCLUDE';
  readonly ignoredPath?: readonly string[];
  readonly path?: readonly (TextMatcher & { readonly property: string })[];
}

/** MySQL joins at most 61 tables. */
const mostJoins = 24;

/** The rows that are like the example. An example that gives nothing matches every row. */
export function examplePredicate(
  joins: Joins,
  root: Source,
  example: Row,
  matcher: ExampleMatcher,
): Predicate {
  const terms: Predicate[] = [];

  function visit(
    relations: Relation[],
    choices: ReadonlyMap<string, Property>,
    probe: Row,
    prefix: string,
  ): void {
    if (relations.length > longestPath || joins.from.length > mostJoins) {
      throw new GatewayError('LimitExceeded', 'The example follows too many relations');
    }
    for (const [name, property] of choices) {
      const [path, value] = [prefix + name, probe[name]];
      if (value === undefined || matcher.ignoredPath?.includes(path)) continue;
      if (value === null && matcher.nullHandling !== 'INCLUDE') continue;
      if (isField(property)) {
        const operand = joins.column(root, { relations, field: property });
        const own = matcher.path?.find((it) => it.property === path);
        const matching = isText(property) ? (own?.stringMatching ?? matcher.stringMatching) : undefined;
        const ignoreCase = own?.ignoreCase ?? matcher.ignoreCase;
        const test = stringTests[matching ?? 'EXACT'];
        terms.push(value === null ? isNull(operand) : condition(operand, test, () => value, ignoreCase));
      } else if (!isRelation(property)) {
        const nulls = Object.fromEntries([...property.keys()].map((member) => [member, null]));
        visit(relations, property, (value ?? nulls) as Row, `${path}.`);
      } else if (value === null) {
        terms.push(and(...keyColumns(joins.along(root, [...relations, property])).map(isNull)));
      } else visit([...relations, property], propertiesOf(property.target), value as Row, `${path}.`);
    }
  }

  visit([], propertiesOf(root.entity), example, '');
  return matcher.mode === 'ANY' && terms.length > 0 ? or(...terms) : and(...terms);
}
