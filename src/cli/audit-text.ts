import { valueText } from '../store/audit/record.js';
import type { AuditRecord, RecordedChange, RecordedEnvelope } from '../store/audit/record.js';
import { print, printable, printTable } from './output.js';

export const listHeading = ['TIME', 'ID', 'WHO', 'OPERATION', 'OUTCOME', 'CHANGED'];

export function listRow(record: AuditRecord): (string | undefined)[] {
  const { time, id, partner, admin, operation, step, count, entities = {} } = record;
  const what = record.kind === 'flood' ? `(flood${count === undefined ? '' : ` of ${count}`})` : operation;
  const changed = Object.entries(entities).map(([entity, rows]) =>
    rows > 1 ? `${entity} ×${rows}` : entity,
  );
  return [
    time,
    id,
    partner ?? admin,
    step === undefined ? what : `${what} (step ${step})`,
    record.faultCode ?? record.outcome,
    changed.join(', ') || record.target,
  ];
}

/** For rows that come one by one, where the widths cannot be known. */
export function printListRow(cells: readonly (string | undefined)[]): void {
  const widths = [24, 36, 12, 32, 20];
  print(cells.map((cell, column) => printable(cell ?? '-').padEnd(widths[column] ?? 0)).join('  '));
}

export function printRecord({ changes = [], request, response, ...rest }: AuditRecord): void {
  const fields: [string, unknown][] = Object.entries({
    ...rest,
    sequence: rest.sequence ?? 'not sealed yet',
  });
  printTable(
    fields.flatMap(([name, value]) =>
      value === undefined ? [] : [[name, typeof value === 'string' ? value : JSON.stringify(value)]],
    ),
  );
  changes.forEach(printChange);
  printEnvelope('Request', request);
  printEnvelope('Response', response);
}

function printChange({ entity, action, key, before, after }: RecordedChange): void {
  print(`\n${printable(`${action} ${entity} ${key}`)}`);
  const names = Object.keys({ ...before, ...after });
  printTable([
    ['  FIELD', 'BEFORE', 'AFTER'],
    ...names.map((name) => [`  ${name}`, valueText(before?.[name]), valueText(after?.[name])]),
  ]);
}

function printEnvelope(title: string, envelope: RecordedEnvelope | undefined): void {
  if (!envelope) return;
  print(
    `\n${title}${envelope.cutFrom === undefined ? '' : ` (the start of ${envelope.cutFrom} characters)`}`,
  );
  for (const line of envelope.xml.split(/\r?\n/)) print(`  ${printable(line.replaceAll('\t', '  '))}`);
}
