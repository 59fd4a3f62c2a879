import type { Datamodel, FieldSchema, ModelSchema } from '../../model/datamodel.js';

const secretWord = /^(pass|pwd|pw|pin|salt|otp|totp|cvv|cvc|jwt|tokens?|hash|hashed|digest|credentials?)$/;
const secretPart =
  /passw(or)?d|passphrase|passcode|secret(?!ar)|token$|hash$|(api|private|access|signing|encryption|session|auth)key|(recovery|backup|reset|auth)code/;

/** By its name. A date or a flag, such as `password_changed_at`, is about a secret but is none. */
export function looksSecret({ column, scalar, enum: enumName }: FieldSchema): boolean {
  if (enumName !== undefined || ['boolean', 'dateTime', 'date', 'time'].includes(scalar)) return false;
  const words = column
    .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
    .toLowerCase()
    .split(/[^a-z]+/);
  return words.some((word) => secretWord.test(word)) || secretPart.test(words.join(''));
}

/** A definition around its repositories and roles, which are lines of TypeScript. */
export function definitionText(name: string, body: readonly string[]): string {
  return [
    "import { defineService } from 'soapgate';",
    "import type { Schema } from './.soapgate/schema.js';",
    '',
    'export default defineService<Schema>({',
    `  name: '${name}',`,
    `  namespace: 'urn:soapgate:${name.toLowerCase()}:v1',`,
    ...body.map((line) => line && `  ${line}`),
    '});',
    '',
  ].join('\n');
}

/** Serves every model read-only to the role `reader`. */
export function readOnlyDefinition(name: string, datamodel: Datamodel, notes: string[]): string {
  return definitionText(name, [
    '',
    '// The tables exist already: Soapgate checks them against the schema, and never alters them.',
    "schemaMode: 'validate',",
    '',
    'repositories: {',
    ...datamodel.models.flatMap((model) => repositoryLines(model, notes).map((line) => `  ${line}`)),
    '},',
    '',
    'roles: {',
    '  // Reads every row. To keep partners to their own, give each repository an `owner`, and drop `rows`.',
    "  reader: { rows: 'all', operations: 'read' },",
    '},',
  ]);
}

function repositoryLines(model: ModelSchema, notes: string[]): string[] {
  const secrets = model.fields.filter(looksSecret);
  const secretKey = secrets.find(({ name }) => model.key.includes(name));
  if (secretKey || secrets.length === model.fields.length) {
    const reason = secretKey ? `its key, ${secretKey.name}, looks like a secret` : 'it has no column to show';
    notes.push(`Skipped "${model.table}": ${reason}.`);
    return [`// ${model.name} is not served: ${reason}.`];
  }
  if (secrets.length === 0) return [`${propertyName(model.name)}: { expose: 'readOnly' },`];
  for (const { column } of secrets)
    notes.push(`Hid the column "${column}" of "${model.table}": it looks like a secret.`);
  return [
    `${propertyName(model.name)}: {`,
    "  expose: 'readOnly',",
    '  fields: {',
    ...secrets.map(({ name }) => `    ${propertyName(name)}: { hidden: true },`),
    '  },',
    '},',
  ];
}

function propertyName(name: string): string {
  return name.includes('-') ? `'${name}'` : name;
}
