import type { Dialect } from '../../database/dialect.js';
import type { Access, Session } from '../../session.js';

interface Level<Plan> {
  readonly byObject: WeakMap<object, Level<Plan>>;
  readonly byVariant: Map<string, Plan>;
}

export interface Planning {
  readonly dialect: Dialect;
  readonly access: Access;
}

/** Plans, each made once for a role and the objects that it is about, and dropped with them. */
export class Plans<Plan> {
  readonly #root: Level<Plan> = newLevel();

  get(session: Session, about: readonly object[], variant: string, make: (planning: Planning) => Plan): Plan {
    const { access } = session.principal;
    let level = below(this.#root, access);
    for (const key of about) level = below(level, key);
    let plan = level.byVariant.get(variant);
    if (plan === undefined) {
      plan = make({ dialect: session.connection.dialect, access });
      level.byVariant.set(variant, plan);
    }
    return plan;
  }
}

function newLevel<Plan>(): Level<Plan> {
  return { byObject: new WeakMap(), byVariant: new Map() };
}

function below<Plan>({ byObject }: Level<Plan>, key: object): Level<Plan> {
  let level = byObject.get(key);
  if (!level) byObject.set(key, (level = newLevel()));
  return level;
}
