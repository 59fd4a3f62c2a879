/** XML 1.0 §2.3, as the insides of character classes. */
export const nameStarts = String.raw`\u{3a}A-Z_a-z\u{c0}-\u{d6}\u{d8}-\u{f6}\u{f8}-\u{2ff}\u{370}-\u{37d}\u{37f}-\u{1fff}\u{200c}-\u{200d}\u{2070}-\u{218f}\u{2c00}-\u{2fef}\u{3001}-\u{d7ff}\u{f900}-\u{fdcf}\u{fdf0}-\u{fffd}\u{10000}-\u{effff}`;
export const nameCharacters = String.raw`${nameStarts}\u{2d}\u{2e}0-9\u{b7}\u{300}-\u{36f}\u{203f}-\u{2040}`;

const classes: Readonly<Record<string, string>> = {
  d: String.raw`\p{Nd}`,
  s: String.raw`\u{20}\t\n\r`,
  w: String.raw`[^\p{P}\p{Z}\p{C}]`,
  i: nameStarts,
  c: nameCharacters,
};

const blocks: Readonly<Record<string, string>> = {
  IsBasicLatin: String.raw`\u{0}-\u{7f}`,
  'IsLatin-1Supplement': String.raw`\u{80}-\u{ff}`,
  'IsLatinExtended-A': String.raw`\u{100}-\u{17f}`,
  'IsLatinExtended-B': String.raw`\u{180}-\u{24f}`,
  IsGreek: String.raw`\u{370}-\u{3ff}`,
  IsCyrillic: String.raw`\u{400}-\u{4ff}`,
};

function literal(character: string): string {
  return `\\u{${character.codePointAt(0)?.toString(16)}}`;
}

function escaped(token: string): string {
  const letter = token.slice(1, 2);
  const inside = /^\\p\{/i.test(token) ? blocks[token.slice(3, -1)] : classes[letter.toLowerCase()];
  if (inside !== undefined) return `[${letter === letter.toUpperCase() ? '^' : ''}${inside}]`;
  return /^\\[a-z\d]/i.test(token) ? token : literal(token.slice(1));
}

/**
 * An XSD pattern as a regular expression for a whole value. XSD has no anchors, counts any script's digits
 * as `\d`, and subtracts classes. Throws for a pattern that is malformed or names an unknown block.
 */
export function patternOf(xsd: string): RegExp {
  const tokens = xsd.match(/\\[pP]\{[^}]*\}|\\?[^]/gu) ?? [];
  let at = 0;

  function characterClass(): string {
    let inside = tokens[at] === '^' ? '^' : '';
    at += inside.length;
    // A hyphen makes a range only after a single character that does not end one itself.
    let mayStartRange = false;
    let inRange = false;
    for (let token = tokens[at++]; token !== ']'; token = tokens[at++]) {
      if (token === undefined) throw new SyntaxError('a character class is not closed');
      if (token === '-' && tokens[at] === '[') {
        at++;
        const without = characterClass();
        at++;
        return `[[${inside}]--${without}]`;
      }
      const isRange: boolean = token === '-' && mayStartRange && tokens[at] !== ']';
      inside += isRange ? '-' : token.startsWith('\\') ? escaped(token) : literal(token);
      mayStartRange = !isRange && !inRange && !/^\\[dswicp]/i.test(token);
      inRange = isRange;
    }
    return `[${inside}]`;
  }

  let source = '';
  for (let token = tokens[at++]; token !== undefined; token = tokens[at++]) {
    if (token === '[') source += characterClass();
    else if (token === '.') source += String.raw`[^\n\r]`;
    else if (token.startsWith('\\')) source += escaped(token);
    else source += /[(){}|?*+,\d]/.test(token) ? token : literal(token);
  }
  return new RegExp(`^(?:${source})$`, 'v');
}
