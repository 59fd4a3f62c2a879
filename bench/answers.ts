import { SaxesParser } from 'saxes';

/** What differs between two right answers to the same write. */
const generated = /^(id|orderId|createdAt|modifiedAt)$/;

function canonical(name, text) {
  if (/At$/.test(name)) return new Date(text).toISOString();
  return name === 'deliverOn' ? text.replace(/Z$/, '') : text;
}

/** Each value in a response's Body with its path, whatever the prefixes and the order of the fields. */
export function valuesIn(xml, { written }) {
  const values = [];
  const open = [{ path: '', seen: {}, text: '' }];
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', ({ local }) => {
    const { path, seen } = open.at(-1);
    open.push({ path: `${path}/${local}[${(seen[local] = (seen[local] ?? 0) + 1)}]`, seen: {}, text: '' });
  });
  parser.on('text', (text) => (open.at(-1).text += text.trim()));
  parser.on('closetag', ({ local }) => {
    const { path, text } = open.pop();
    if (text === '' || !path.includes('/Body[')) return;
    values.push(`${path} = ${written && generated.test(local) ? '*' : canonical(local, text)}`);
  });
  parser.write(xml).close();
  return values.sort();
}
