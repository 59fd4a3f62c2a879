import type { Row } from '../../../values/scalar.js';
import type { Session } from '../../session.js';
import type { Binder } from '../tree.js';

/** Writes SQL that depends on the call, and appends the values of its placeholders. */
type Expansion = (args: Row, session: Session, parameters: unknown[]) => string;

export type Render = (args: Row, session: Session) => { sql: string; parameters: unknown[] };

const mark = '\0';

/**
 * The parameters of a statement being written. Each is a marker in the text until the text is whole, so a
 * fragment may be repeated or moved.
 */
export class Slots {
  readonly #slots: ({ bind: Binder } | { expand: Expansion })[] = [];

  value(bind: Binder): string {
    return `${mark}${this.#slots.push({ bind }) - 1}${mark}`;
  }

  expansion(expand: Expansion): string {
    return `${mark}${this.#slots.push({ expand }) - 1}${mark}`;
  }

  finish(marked: string, numbered: boolean = false): Render {
    const parts = marked
      .split(mark)
      .map((part, index) => (index % 2 === 0 ? part : (this.#slots[Number(part)] ?? '')));
    if (parts.every((part) => typeof part === 'string' || 'bind' in part)) {
      const uses = parts.filter((part) => typeof part !== 'string');
      const binders = numbered ? [...new Set(uses)] : uses;
      const sql = parts
        .map((it) => (typeof it === 'string' ? it : numbered ? `$${binders.indexOf(it) + 1}` : '?'))
        .join('');
      return (args, session) => ({ sql, parameters: binders.map(({ bind }) => bind(args, session)) });
    }
    return (args, session) => {
      const parameters: unknown[] = [];
      const texts = parts.map((part) => {
        if (typeof part === 'string') return part;
        if ('expand' in part) return part.expand(args, session, parameters);
        parameters.push(part.bind(args, session));
        return '?';
      });
      return { sql: texts.join(''), parameters };
    };
  }
}
