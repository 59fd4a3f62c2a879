import { valueText } from '../../store/audit/record.js';
import type { AuditRecord, Outcome, RecordedChange, RecordedValue } from '../../store/audit/record.js';
import { html } from '../html.js';
import type { Content, Html } from '../html.js';
import type { Link } from '../links.js';
import { counted, durationText, shortened, timeOf } from './format.js';
import { anchor, badge, muted, table } from './parts.js';
import type { Column, Tone } from './parts.js';

export const outcomeLooks: Readonly<Record<Outcome, readonly [Tone, string]>> = {
  ok: ['good', 'OK'],
  fault: ['bad', 'Fault'],
  staged: ['info', 'Staged'],
  replayed: ['plain', 'Replayed'],
  rolledBack: ['warn', 'Rolled back'],
};

/** A record that was tampered with may have any shape, and must not take its page down. */
export function unlessDamaged(show: () => Content): Content {
  try {
    return show();
  } catch (error) {
    if (error instanceof TypeError) return html`<p>${badge('bad', 'Damaged: cannot be shown')}</p>`;
    throw error;
  }
}

export function outcomeOf({ outcome, faultCode, damaged }: AuditRecord): Html {
  if (damaged || !Object.hasOwn(outcomeLooks, outcome)) return badge('bad', 'Damaged');
  const [tone, text] = outcomeLooks[outcome];
  return badge(tone, faultCode ?? text);
}

export function titleOf({ kind, operation }: AuditRecord): string {
  return kind === 'flood' ? 'Flood of refused requests' : shortened(operation ?? 'No operation', 80);
}

export function callerOf({ partner, admin }: AuditRecord): Content {
  if (admin !== undefined) return html`${admin} ${muted('(admin)')}`;
  return partner ?? muted('Unauthenticated');
}

/** What a record did, in one line. */
function summaryOf({ changes = [], entities = {}, count, ...record }: AuditRecord): Content {
  const [update] = changes
    .filter((it) => it.action === 'update')
    .sort((a, b) => fieldNames(a).length - fieldNames(b).length);
  const change = changes.every((it) => it.action === 'update') ? update : changes[0];
  if (change) {
    const [field] = change.action === 'update' ? fieldNames(change) : [];
    const [before, after] = [change.before, change.after].map((it) =>
      shortened(valueText(it?.[field ?? '']), 24),
    );
    const what =
      field === undefined ? actionLooks[change.action][1].toLowerCase() : `${field} ${before} → ${after}`;
    const more = changes.length > 1 && muted(` +${changes.length - 1}`);
    return html`${change.entity} ${shortened(change.key, 40)} ${muted('·')} ${what}${more}`;
  }
  const touched = Object.entries(entities).map(([entity, rows]) => `${entity} ×${rows}`);
  if (touched.length > 0) return touched.join(', ');
  if (count !== undefined) return counted(count, 'request');
  return muted(shortened(record.faultMessage ?? record.target ?? record.reason ?? '', 90));
}

export function recordColumns(link: Link): Column<AuditRecord>[] {
  return [
    { heading: 'Time (UTC)', look: 'when', cell: ({ time }) => timeOf(time) },
    { heading: 'Caller', look: 'who', cell: callerOf },
    {
      heading: 'Operation',
      look: 'what',
      cell: (it) => [
        anchor(link(['audit', it.id]), titleOf(it)),
        it.step !== undefined && muted(` step\u00A0${it.step}`),
      ],
    },
    { heading: 'Outcome', look: 'outcome', cell: outcomeOf },
    { heading: 'Summary', look: 'summary', cell: (it) => unlessDamaged(() => summaryOf(it)) },
    {
      heading: 'Took',
      look: 'number took',
      cell: (it) => it.durationMs !== undefined && durationText(it.durationMs),
    },
  ];
}

export function recordTable(link: Link, records: readonly AuditRecord[]): Html {
  return table('records', recordColumns(link), records);
}

const actionLooks: Readonly<Record<RecordedChange['action'], readonly [Tone, string]>> = {
  insert: ['good', 'Created'],
  update: ['info', 'Updated'],
  delete: ['bad', 'Deleted'],
  restore: ['warn', 'Restored'],
};

export function actionOf({ action }: RecordedChange): Html {
  return badge(...actionLooks[action]);
}

function fieldNames({ before, after }: RecordedChange): string[] {
  return Object.keys({ ...before, ...after });
}

/** What is not the value's own text is set apart, so that NULL cannot be taken for "null". */
function valueOf(value: RecordedValue | undefined): Content {
  if (value === null || value === '') return html`<i>${value === null ? 'NULL' : 'empty'}</i>`;
  return typeof value === 'object' && !Array.isArray(value)
    ? html`<i>${valueText(value)}</i>`
    : valueText(value);
}

export function diffOf(change: RecordedChange): Html {
  const { before, after } = change;
  const isPair = before !== undefined && after !== undefined;
  const side = (heading: string, values: RecordedChange['before']): Column<string>[] => {
    const marked = (value: Content): Html =>
      values === before ? html`<del>${value}</del>` : html`<ins>${value}</ins>`;
    const cell = (name: string): Content =>
      values?.[name] !== undefined && (isPair ? marked(valueOf(values[name])) : valueOf(values[name]));
    return values ? [{ heading: isPair ? heading : 'Value', look: 'value', cell }] : [];
  };
  const field: Column<string> = { heading: 'Field', look: 'name', cell: (name) => name };
  return table('diff', [field, ...side('Before', before), ...side('After', after)], fieldNames(change));
}
