import { classNameKey } from '../../service/type-names.js';

/** Hands out names that stay distinct after a client's code generator has changed their case and underscores. */
export class FreeNames {
  private readonly taken: Set<string>;

  constructor(reserved: readonly string[] = []) {
    this.taken = new Set(reserved.map(classNameKey));
  }

  take(wanted: string): string {
    let name = wanted;
    for (let number = 2; this.taken.has(classNameKey(name)); number++) name = `${wanted}_${number}`;
    this.taken.add(classNameKey(name));
    return name;
  }
}

/** A name for XML that keeps the letters of any common script. Prisma needs the first to be ASCII. */
export function memberName(stored: string, fallback: string): string {
  const words = stored.normalize('NFKC').match(/(?:(?![\u{10000}-\u{10ffff}])[\p{L}\d])+/gu) ?? [];
  return [...(/^[A-Za-z]/.test(words[0] ?? '') ? [] : [fallback]), ...words].join('_');
}

/** An entity's name is part of its operations' actions, and HTTP headers carry only ASCII. */
export function asciiName(stored: string, fallback: string): string {
  const unaccented = stored.normalize('NFKD').replace(/\p{M}/gu, '').replaceAll('ß', 'ss');
  return memberName(unaccented.replace(/[^A-Za-z\d]/g, ' '), fallback);
}
