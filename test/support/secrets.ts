import { inspect } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { escape } from './messages.js';

/** Finds every generated key and digest secret, whoever made it. */
const generatedKey = /sg_[\w-]{43}/;
/** One in about 6,000 of these holds by chance what looks like a key. */
const checkpointSignature = /(?<=soapgate-checkpoint-v1\.[\da-f.]+\.)[\w-]{86}/g;

const watched = new Set<string>();

/** Has every gateway that closes from now on look for a password, a digest or the like. Gives it back. */
export function watchSecret(secret) {
  if (secret) watched.add(secret);
  return secret;
}

/** The secret as it looks in plain text, in XML and in JSON. */
function formsOf(secret) {
  const named = secret.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return [secret, escape(secret), named, named.replaceAll('>', '&gt;'), JSON.stringify(secret).slice(1, -1)];
}

function textsOf(value, seen = new Set()) {
  if (typeof value === 'string') return [value];
  if (value instanceof Uint8Array) return [Buffer.from(value).toString()];
  if (typeof value !== 'object' || value === null || seen.has(value)) return [];
  if (value instanceof Error) return [inspect(value, { depth: null, maxStringLength: null })];
  seen.add(value);
  return Object.entries(value).flatMap(([name, inner]) => [name, ...textsOf(inner, seen)]);
}

/** `places` has lists of anything, by a name for the message. */
export function expectNoSecretIn(places, secrets = []) {
  const forms = [...new Set([...secrets, ...watched].filter(Boolean).flatMap(formsOf))];
  const hasKey = (text) =>
    generatedKey.test(text) && generatedKey.test(text.replace(checkpointSignature, ''));
  const leaks = (text) => hasKey(text) || forms.some((form) => text.includes(form));
  const leaking = Object.keys(places).filter((name) => places[name].some((it) => textsOf(it).some(leaks)));
  if (leaking.length > 0) throw new Error(`A secret reached ${leaking.join(' and ')}.`);
}

/** Wraps an app, to keep the faults that it sends to any client, those of a batch's steps too. */
export function keepingFaults(app, faults) {
  return (request, response) => {
    const end = response.end.bind(response);
    response.end = (body, ...rest) => {
      const isText = typeof body === 'string' || Buffer.isBuffer(body);
      if (isText && (response.statusCode >= 400 || body.includes('fault>'))) faults.push(body);
      return end(body, ...rest);
    };
    app(request, response);
  };
}

function unpacked(cell) {
  if (typeof cell !== 'string' || !cell.startsWith('H4sI')) return cell;
  try {
    return gunzipSync(Buffer.from(cell, 'base64')).toString();
  } catch {
    // Some tests damage records.
    return cell;
  }
}

/** The audit trail and its index as they are stored, with compressed details unpacked. */
export async function storedTrail(database) {
  const records = await database.query('SELECT * FROM soapgate_audit');
  const index = await database.query('SELECT * FROM soapgate_audit_index');
  return [...records, ...index].flat().map(unpacked);
}
