// Makes requests from an operation's input type alone, each aimed at another partner's rows.
import { membersOf } from '../../../src/contract/members.js';
import { scalarForms } from '../../../src/contract/scalars.js';

const deepestRelation = 2;
const criteriaTests = ['equals', 'in'];

/** Whether a field is a key, a foreign key or an owner. */
function isReference({ key, relations, owner }, name) {
  const foreign = [...relations.values()].flatMap(({ join }) => join.sourceFields ?? []);
  return [...key, ...foreign, owner?.field].some((field) => field?.name === name);
}

/**
 * `theirs` and `mine` have one row for each entity, by its name. `handles` are the other things that the
 * other partner can name: its transactions, receipts and the like.
 */
export function createProbes({ types }, { theirs, mine, handles }) {
  const membersIn = (type) => membersOf(type, '').map(({ element }) => element);
  const placed = (element, value) => ({ [element.name]: element.repeated ? [value] : value });
  const pick = (row, names) => Object.fromEntries(names.map((name) => [name, row[name]]));

  /** The other partner's values for an element's name: from the entity at hand if it has one, else from any. */
  function valuesNamed(name, entity) {
    const property = name === 'id' && entity ? entity.key[0].name : name.replace(/(From|To)$/, '');
    if (name === 'id' && !entity) return handles;
    if (name === 'property' && entity) return [entity.key[0].name];
    const rows = [theirs[entity?.name], ...Object.values(theirs)];
    // A derived query's parameter may be a path, such as customerEmail.
    const last = property.replace(/.*([A-Z])/, (_, letter) => letter.toLowerCase());
    return [property, last].flatMap((it) => rows.flatMap((row) => row?.[it] ?? [])).slice(0, 1);
  }

  function simpleValues({ name, optional }, type, entity) {
    const known = valuesNamed(name, entity);
    if (known.length > 0) return known;
    if (entity && optional && name !== 'graph') return [];
    if (type.enumeration) return type.enumeration;
    if (type.scalar === 'string') return handles;
    return optional ? [] : [scalarForms[type.scalar].example];
  }

  /** Their row, a copy of it, and a new and a stored row of mine that refers to theirs in each way it can. */
  function entityValues(type, entity, ancestors) {
    const elements = membersIn(type);
    const fields = elements.map(({ name }) => name).filter((name) => entity.fields.has(name));
    const [their, own] = [theirs, mine].map((rows) => pick(rows[entity.name] ?? {}, fields));
    const key = entity.key.map(({ name }) => name);
    const unkeyed = (row) => ({ ...row, ...pick({}, key) });
    if (ancestors.filter((it) => types.entityOf(it)).length >= deepestRelation) return [their];
    const swaps = elements.flatMap((element) => {
      const relation = entity.relations.get(element.name);
      if (relation) {
        const values = valuesOf(element, element.type, relation.target, [...ancestors, type]);
        return values.map((value) => placed(element, value));
      }
      return isReference(entity, element.name) && their[element.name] !== own[element.name]
        ? [pick(their, [element.name])]
        : [];
    });
    const mixed = swaps.flatMap((swap) => [
      { ...own, ...swap },
      { ...unkeyed(own), email: own.email && `new.${own.email}`, ...swap },
    ]);
    return [their, unkeyed(their), ...mixed];
  }

  /** The required elements alone, and then with each value of each element. */
  function structureValues(type, entity, ancestors) {
    const within = [...ancestors, type];
    const choices = membersIn(type).map((element) => {
      const target = entity?.relations.get(element.name)?.target ?? entity;
      return { element, values: valuesOf(element, element.type, target, within) };
    });
    const required = choices.filter(({ element }) => !element.optional);
    const base = Object.assign({}, ...required.map(({ element, values }) => placed(element, values[0])));
    const others = choices.flatMap(({ element, values }) =>
      values.slice(element.optional ? 0 : 1).map((value) => ({ ...base, ...placed(element, value) })),
    );
    return [base, ...others];
  }

  function valuesOf(element, type, entity, ancestors) {
    if (type.kind === 'simple') return simpleValues(element, type, entity);
    if (type.kind === 'list') return valuesOf(element, type.item, entity, ancestors).map((it) => [it]);
    if (ancestors.includes(type)) return [];
    // Across a relation a search is by keys alone, which keeps the walk short.
    const hops = ancestors.filter(({ name }) => /(?<!List)Where$/.test(name?.name)).length - 1;
    if (hops > deepestRelation) return [];
    const described = types.entityOf(type);
    if (described) return entityValues(type, described, ancestors);
    const names = membersIn(type).map(({ name }) => name);
    if (criteriaTests.every((test) => names.includes(test))) {
      const [value] = valuesNamed(element.name, entity);
      if (value === undefined || (hops > 0 && !isReference(entity, element.name))) return [];
      return [entity.key[0].name === element.name ? { in: [value] } : { equals: value }];
    }
    return structureValues(type, entity, ancestors);
  }

  return (input, entity) => structureValues(input.type, entity, []);
}
