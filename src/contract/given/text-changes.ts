import { timeZoneNamed } from '../../values/time.js';
import type { Builtin } from './builtins.js';
import { boundFacets, countFacets, type TextType } from './model.js';
import { compareValues } from './text-codec.js';
import type { Effect } from './type-changes.js';

type TextChange = readonly [Effect, message: string];

const utc = timeZoneNamed('UTC');

/** Whether every value of `inner` is one of `outer`, and means the same. */
function includes(outer: Builtin, inner: Builtin): boolean {
  if (outer.xsd === 'string') return inner.value === 'string' && !inner.order;
  if (outer.xsd === 'double') return inner.xsd === 'float';
  if (!inner.range) return false;
  if (!outer.range) return outer.xsd === 'decimal';
  const [[least, most], [from, to]] = [outer.range, inner.range];
  return (
    (least === undefined || (from !== undefined && from >= least)) &&
    (most === undefined || (to !== undefined && to <= most))
  );
}

function setChanges(
  what: string,
  was: readonly string[],
  is: readonly string[],
  ofAdding: Effect,
): TextChange[] {
  const [added, removed] = [is.filter((it) => !was.includes(it)), was.filter((it) => !is.includes(it))];
  return [
    ...(added.length > 0 ? [[ofAdding, `gains the ${what} ${added.join(', ')}`] as const] : []),
    ...(removed.length > 0
      ? [[ofAdding === 'grows' ? 'shrinks' : 'grows', `loses the ${what} ${removed.join(', ')}`] as const]
      : []),
  ];
}

function limitChanges(was: TextType, is: TextType): TextChange[] {
  return [...countFacets, ...boundFacets].flatMap((name): TextChange[] => {
    const [before, after] = [was.facets[name], is.facets[name]];
    if (before === after) return [];
    const message = `has ${name} ${after ?? 'unset'}, not ${before ?? 'unset'}`;
    if (before === undefined || after === undefined)
      return [[after === undefined ? 'grows' : 'shrinks', message]];
    const rise =
      typeof before === 'number'
        ? Number(after) - before
        : compareValues(is.builtin, is.builtin.parse(String(after), utc), was.builtin.parse(before, utc));
    return rise === 0 ? [] : [[rise > 0 === name.startsWith('min') ? 'shrinks' : 'grows', message]];
  });
}

/** How one simple type differs from another. */
export function textChanges(was: TextType, is: TextType): TextChange[] {
  const changes: TextChange[] = [];
  if (was.builtin !== is.builtin) {
    const effect = includes(is.builtin, was.builtin)
      ? 'grows'
      : includes(was.builtin, is.builtin)
        ? 'shrinks'
        : 'both';
    changes.push([effect, `is an xs:${is.builtin.xsd}, not an xs:${was.builtin.xsd}`]);
    if (effect === 'both') return changes;
  }
  const partsOf = ({ item, members = [] }: TextType): readonly TextType[] => (item ? [item] : members);
  if (!was.item !== !is.item || partsOf(was).length !== partsOf(is).length)
    return [['both', 'is another list or union']];
  for (const [index, part] of partsOf(was).entries())
    changes.push(...textChanges(part, partsOf(is)[index] ?? part));

  const [before, after] = [was.facets.enumeration, is.facets.enumeration];
  if (before && after) changes.push(...setChanges('value', before, after, 'grows'));
  else if (before ?? after)
    changes.push([after ? 'shrinks' : 'grows', `is ${after ? 'now' : 'no longer'} an enumeration`]);
  return [
    ...changes,
    ...setChanges('pattern', was.facets.patterns, is.facets.patterns, 'shrinks'),
    ...limitChanges(was, is),
  ];
}
