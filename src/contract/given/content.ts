import { didYouMean } from '../../errors/nearest-name.js';
import type { Row } from '../../values/scalar.js';
import type { XmlElement } from '../../xml/element.js';
import { abbreviate } from '../../xml/text.js';
import type { Findings } from '../findings.js';
import type { Group, Particle } from './model.js';
import { isGroup, matches, mayBeEmpty, mayStartWith, type Term, termsOf } from './particles.js';

const termsByContent = new WeakMap<Group, readonly Term[]>();

/**
 * Reads an element's children into a row by its content model. XSD allows only models in which the next
 * child decides the particle, so nothing is tried twice.
 */
export function matchContent(
  content: Group,
  all: readonly XmlElement[],
  into: Row,
  findings: Findings,
  read: (term: Term, xml: XmlElement) => unknown,
): void {
  const terms = termsByContent.get(content) ?? termsOf(content);
  termsByContent.set(content, terms);
  const children = all.filter(
    (child) => terms.some((it) => matches(it, child)) || reportStranger(child, terms, findings),
  );
  const missing: [Particle, count: number][] = [];
  let at = 0;

  function match(particle: Particle, row: Row): void {
    const values: unknown[] = [];
    const repeats = particle.max > 1;
    for (
      let next = children[at];
      next && values.length < particle.max && mayStartWith(particle, next);
      next = children[at]
    ) {
      const depth = findings.path.length;
      if (!isGroup(particle) || repeats)
        findings.path.push(particle.kind === 'element' ? particle.element.name : particle.property);
      if (repeats) findings.path.push(values.length);
      if (isGroup(particle)) values.push(matchOnce(particle, repeats ? {} : row));
      else {
        at++;
        values.push(read(particle, next));
      }
      findings.path.length = depth;
    }
    if (values.length > 0 && (repeats || !isGroup(particle)))
      row[particle.property] = repeats ? values : values[0];
    if (values.length >= particle.min || mayBeEmpty(particle)) return;
    // A group that must be there tells which of its members are lacking, and reads the others.
    if (isGroup(particle) && particle.kind !== 'choice' && !repeats) matchOnce(particle, row);
    else missing.push([particle, values.length]);
  }

  function matchOnce({ kind, items }: Group, row: Row): Row {
    const left = new Set(items);
    for (let next = children[at]; next && kind !== 'sequence'; next = children[at]) {
      const item = [...left].find((it) => mayStartWith(it, next));
      if (!item) break;
      match(item, row);
      if (kind === 'choice') return row;
      left.delete(item);
    }
    for (const item of left) match(item, row);
    return row;
  }

  match(content, into);
  const [stray] = children.slice(at, at + 1);
  if (stray) {
    const isRepeat = children.slice(0, at).some(({ name }) => name === stray.name);
    const message = isRepeat
      ? 'occurs too often, or out of order'
      : 'is out of order, or excluded by an element before it';
    return findings.add(isRepeat ? 'duplicate' : 'order', message, abbreviate(stray.name));
  }
  for (const [particle, count] of missing) reportMissing(particle, count, all, findings);
}

function reportMissing(
  particle: Particle,
  count: number,
  sent: readonly XmlElement[],
  findings: Findings,
): void {
  const names = termsOf(particle).map((it) => (it.kind === 'element' ? it.element.name : 'any element'));
  const child = particle.kind === 'element' ? particle.element : undefined;
  if (count > 0)
    findings.add(
      'required',
      `${child ? '' : `(${names.join(', ')}) `}must occur at least ${particle.min} times`,
      child?.name,
    );
  else if (!child)
    findings.add('required', `needs ${particle.kind === 'choice' ? 'one of ' : ''}${names.join(', ')}`);
  // One in the wrong namespace has been reported as that.
  else if (!sent.some((it) => it.name === child.name && it.namespace !== child.namespace))
    findings.add('required', 'is required', child.name);
}

function reportStranger(xml: XmlElement, terms: readonly Term[], findings: Findings): undefined {
  const known = terms.flatMap((it) => (it.kind === 'element' ? it.element : []));
  const [name, namesake] = [abbreviate(xml.name), known.find((it) => it.name === xml.name)];
  if (!namesake)
    return findings.add(
      'unknown',
      `is not a known element${didYouMean(
        name,
        known.map((it) => it.name),
      )}`,
      name,
    );
  const place = (namespace: string): string =>
    namespace ? `the namespace "${abbreviate(namespace)}"` : 'no namespace';
  return findings.add(
    'namespace',
    `is in ${place(xml.namespace)}; expected ${place(namesake.namespace)}`,
    name,
  );
}
