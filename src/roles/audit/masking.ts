import { maskKeys } from '../../errors/mask-keys.js';
import type { Model } from '../../model/model.js';
import type { RecordedEnvelope } from '../../store/audit/record.js';
import { mask } from '../../store/audit/scrub.js';

type NameTest = (localName: string) => boolean;

/** Masks by local name on the text itself, so it works alike on a message that did not parse. */
export interface Masking {
  /** Whether a Body element of that name holds a sensitive value. */
  readonly isSensitive: NameTest;
  /** `body` is where the Body element stands; without it, all of the text may be a header. */
  envelope(
    text: string,
    most: number,
    body?: { readonly start: number; readonly end: number },
  ): RecordedEnvelope;
}

/** A sign-in that failed may have its password anywhere, as when name and password were swapped. */
export function withoutSignIn(recorded: RecordedEnvelope): RecordedEnvelope {
  return {
    ...recorded,
    xml: maskElements(recorded.xml, (name) => /^(authenticate|UsernameToken)$/i.test(name)),
  };
}

const password = /passw|passphrase/i;
const credential = /(key|secret|token|nonce|credentials?|assertion|authorization|signaturevalue|pwd)$/i;
/** These end like a credential, and are none. */
const harmless = /^(idempotencyKey|UsernameToken)$/;

export function createMasking(model: Model, further: readonly string[]): Masking {
  const names = new Set([...further, ...sensitiveNames(model)].map((name) => name.toLowerCase()));
  const isSensitive: NameTest = (name) => {
    // A derived query names a parameter by its path and its place: `customerTaxIdFrom`.
    const words = name.replace(/(From|To|\d{1,3})$/, '').split(/(?=[A-Z])|_/);
    const isNamed =
      names.has(name.toLowerCase()) ||
      words.some((_, at) => names.has(words.slice(at).join('').toLowerCase()));
    return isNamed || password.test(name);
  };
  const inBody = remembered(isSensitive);
  const inHeader = remembered((name) => isSensitive(name) || (credential.test(name) && !harmless.test(name)));
  return {
    isSensitive: inBody,
    envelope(whole, most, body) {
      const text = whole.length > most ? whole.slice(0, most).replace(/sg_[\w-]{0,43}$/, '') : whole;
      const parts = body
        ? [
            maskElements(text.slice(0, body.start), inHeader),
            maskElements(text.slice(body.start, body.end), inBody),
            maskElements(text.slice(body.end), inHeader),
          ]
        : [maskOtherForms(maskElements(text.replaceAll('\0', ''), inHeader), inHeader)];
      return {
        xml: maskDisguisedKeys(parts.join('')),
        cutFrom: whole.length > most ? whole.length : undefined,
      };
    },
  };
}

/** A hidden field is in no message, but a partner may send one all the same. */
function sensitiveNames({ entities }: Model): string[] {
  const fields = [...entities.values()].flatMap((entity) => [
    ...entity.fields,
    ...[...entity.embedded.values()].flatMap((group) => [...group]),
  ]);
  const shown = new Set(fields.filter(([, { hidden }]) => !hidden).map(([name]) => name));
  return fields
    .filter(([name, { sensitive, hidden }]) => sensitive || (hidden && !shown.has(name)))
    .map(([name]) => name);
}

function remembered(test: NameTest): NameTest {
  const known = new Map<string, boolean>();
  return (name) => {
    const answer = known.get(name) ?? test(name.slice(-100));
    if (known.size < 2000 && name.length <= 100) known.set(name, answer);
    return answer;
  };
}

function localOf(name: string): string {
  return name.slice(name.lastIndexOf(':') + 1);
}

/** Comments and CDATA are searched too: people comment credentials out. */
function maskElements(text: string, isSecret: NameTest): string {
  const startTag = /<\s*([^\s<>/!?]+)([^<>]*)(>?)/g;
  let [result, copied] = ['', 0];
  for (let tag = startTag.exec(text); tag; tag = startTag.exec(text)) {
    const [, name = '', rest = '', close] = tag;
    const secret = isSecret(localOf(name));
    if (!secret && !rest.includes('=')) continue;
    const head = text.slice(copied, startTag.lastIndex - rest.length - (close ? 1 : 0));
    // Where the `>` is missing, what looks like attributes may be the value.
    result += head + (secret && !close ? ' ' : `${maskAttributes(rest, isSecret)}${close}`);
    copied = startTag.lastIndex;
    if (!secret || (close && rest.endsWith('/'))) continue;
    const end = endOfContent(text, copied, localOf(name));
    if (end > copied || !close) result += mask;
    copied = startTag.lastIndex = end;
  }
  return result + text.slice(copied);
}

function maskAttributes(text: string, isSecret: NameTest): string {
  return text.replace(
    /(?<![^\s"'])([^\s="']+)(\s*=\s*)("[^"]*"?|'[^']*'?|\S*)/g,
    (all, name: string, equals: string) =>
      !name.startsWith('xmlns') && isSecret(localOf(name)) ? `${name}${equals}"${mask}"` : all,
  );
}

/** Where the element's own end tag starts; the end of the text, if it has none. */
function endOfContent(text: string, from: number, localName: string): number {
  const markup =
    /<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)|<\?[^]*?(?:\?>|$)|<(\/?)([^\s<>/]+)([^<>]*)/g;
  markup.lastIndex = from;
  let depth = 1;
  for (let found = markup.exec(text); found; found = markup.exec(text)) {
    const [, slash, name, rest] = found;
    if (name === undefined || localOf(name) !== localName || rest?.endsWith('/')) continue;
    depth += slash ? -1 : 1;
    if (depth === 0) return found.index;
  }
  return text.length;
}

/** XML that was escaped once too often or lost a bracket, JSON, and form fields. */
function maskOtherForms(text: string, isSecret: NameTest): string {
  const label = /(?<![\w/-])([\w-]{1,100})(?:&gt;|%3E|>|\\?["']?\s{0,20}[:=]\s{0,20})/gi;
  const value = /"(?:[^"\\]|\\[^])*"?|'[^']*'?|(?:(?!&lt;|&\w{1,100}=)[^<\r\n])*/y;
  let [result, copied] = ['', 0];
  for (let found = label.exec(text); found; found = label.exec(text)) {
    // `<key:name>` is a prefix, and elements have had their turn.
    if (
      !isSecret(found[1] ?? '') ||
      /(<\/?|&lt;\/|xmlns:)([\w.-]*:)?$/.test(text.slice(Math.max(0, found.index - 40), found.index))
    )
      continue;
    value.lastIndex = label.lastIndex;
    if (!value.exec(text)?.[0]) continue;
    result += text.slice(copied, label.lastIndex) + mask;
    copied = label.lastIndex = value.lastIndex;
  }
  return result + text.slice(copied);
}

/** A key in the wrong place may also be spelt with character references, or split by CDATA or a comment. */
function maskDisguisedKeys(text: string): string {
  const plain = maskKeys(text);
  if (!/&#|<!/.test(plain)) return plain;
  const joined = plain
    .replace(/<!\[CDATA\[|\]\]>|<!--[^<>]{0,200}?-->/g, '')
    .replace(/&#(x[\da-f]{1,8}|\d{1,8});/gi, (reference, code: string) => {
      const character = String.fromCharCode(Number(code.replace(/^x/i, '0x')));
      return /[\w-]/.test(character) ? character : reference;
    });
  const masked = maskKeys(joined);
  return masked === joined ? plain : masked;
}
