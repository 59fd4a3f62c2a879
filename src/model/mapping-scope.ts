import { didYouMean } from '../errors/nearest-name.js';
import type { Problem } from '../errors/setup-error.js';
import type { Entity, Field, Relation } from './model.js';

/** An object while the model is being joined together. */
export type Draft<T> = { -readonly [K in keyof T]: T[K] };

/** Looks up the names in one entity's mapping, and reports each mistake with its path. */
export class MappingScope {
  constructor(
    readonly entity: Entity,
    private readonly problems: Problem[],
  ) {}

  report(path: string, message: string): undefined {
    this.problems.push({ path: `repositories.${this.entity.name}.${path}`, message });
    return undefined;
  }

  field(path: string, name: string, of: Entity = this.entity): Field | undefined {
    return (
      of.fields.get(name) ??
      this.report(path, `${of.name} has no field "${name}"${didYouMean(name, of.fields.keys())}`)
    );
  }

  relation(path: string, name: string, of: Entity = this.entity): Relation | undefined {
    return (
      of.relations.get(name) ??
      this.report(path, `${of.name} has no relation "${name}"${didYouMean(name, of.relations.keys())}`)
    );
  }

  /** An optional field that must be of a certain kind, such as `an Int or BigInt`. */
  fieldThat(
    path: string,
    name: string | undefined,
    kind: string,
    suits: (field: Field) => boolean,
  ): Field | undefined {
    const field = name === undefined ? undefined : this.field(path, name);
    return !field || (suits(field) && !field.list)
      ? field
      : this.report(path, `"${name}" must be ${kind} field`);
  }
}

export function listOf<T extends string>(oneOrMore: T | readonly T[] | undefined): readonly T[] {
  return typeof oneOrMore === 'string' ? [oneOrMore] : (oneOrMore ?? []);
}
