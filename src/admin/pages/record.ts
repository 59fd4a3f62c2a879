import type { AuditRecord, RecordedChange, RecordedEnvelope } from '../../store/audit/record.js';
import { relatedRecords } from '../../store/audit/search.js';
import type { ConsoleContext } from '../context.js';
import { choiceIn, integerIn } from '../fields.js';
import { html } from '../html.js';
import type { Content, Html } from '../html.js';
import type { Link } from '../links.js';
import { recordNamed } from '../queries.js';
import { issueProof, sealStateOf } from '../seal-state.js';
import type { SealState } from '../seal-state.js';
import type { Site } from '../site.js';
import { counted, durationText, numberText, timeOf } from '../views/format.js';
import { anchor, card, code, definitions, emptyState, linkButton, muted, notice } from '../views/parts.js';
import {
  actionOf,
  callerOf,
  diffOf,
  outcomeOf,
  recordTable,
  titleOf,
  unlessDamaged,
} from '../views/records.js';
import { verdict } from '../views/verification.js';
import { readableXml } from '../views/xml.js';

const changesPerPage = 100;

function sealOf(link: Link, { id, sequence = 0, erasedBy }: AuditRecord, { state }: SealState): Html {
  if (state === 'waiting')
    return verdict(
      'plain',
      'Not sealed yet',
      'Sealing takes about a second. If this stays, verify the trail.',
    );
  if (state === 'broken') {
    const advice = html`It, or the tree, was changed after sealing. ${anchor(link(''), 'Verify the trail')} to
    find the first damage.`;
    return verdict('bad', 'This record does not match the signed tree', advice);
  }
  const path = ['audit', id, 'proof'];
  return verdict(
    'good',
    'Untouched since it was sealed',
    `Number ${numberText(sequence)} in the signed tree, checked just now.`,
    [
      linkButton(link(path), 'Download proof'),
      !erasedBy && linkButton(link(path, { details: 'true' }), 'Proof with details'),
    ],
  );
}

function factsOf(link: Link, record: AuditRecord): Html {
  const { id, partner, requestId, durationMs, count } = record;
  const searched = (value?: string): Content => value && anchor(link('audit', { id: value }), code(value));
  const tally = (counts?: Readonly<Record<string, number>>): Content =>
    counts &&
    Object.entries(counts).map(([name, calls]) => html`<div>${name} ${muted(`×${numberText(calls)}`)}</div>`);
  return definitions([
    ['Record id', html`<code class="whole">${id}</code>`],
    ['Time', record.time && code(record.time)],
    ['Partner', partner && anchor(link(['partners', partner]), partner)],
    ['Claimed to be', record.claimedPartner],
    ['Admin', record.admin && anchor(link('audit', { admin: record.admin }), record.admin)],
    ['Target', searched(record.target)],
    ['Reason', record.reason],
    ['Credential', record.credential && code(record.credential)],
    ['Source', record.source],
    ['Service', record.service],
    ['SOAP version', record.soapVersion],
    ['Took', durationMs !== undefined && durationText(durationMs)],
    ['Step', record.step],
    ['Message', requestId !== id && anchor(link(['audit', requestId]), code(requestId))],
    ['Correlation id', searched(record.correlationId)],
    ['Transaction id', searched(record.transactionId)],
    ['Idempotency key', searched(record.idempotencyKey)],
    ['Trace id', searched(record.traceId)],
    ['Requests', count !== undefined && numberText(count)],
    ['Sources', tally(record.sources)],
    ['Faults', tally(record.faultCodes)],
  ]);
}

function changeOf(link: Link, change: RecordedChange): Html {
  const { entity, key } = change;
  return html`<div class="change">
    <div class="row">
      ${actionOf(change)}
      <h3>${entity} ${key}</h3>
      <a href="${link('history', { entity, key })}" aria-label="History of ${entity} ${key}">History</a>
    </div>
    ${diffOf(change)}
  </div>`;
}

function changesOf(link: Link, { id, changes = [] }: AuditRecord, skip: number): Content {
  if (changes.length === 0) return undefined;
  const shown = changes.slice(skip, skip + changesPerPage);
  const from = (start: number, text: string): Html => anchor(link(['audit', id], { skip: start }), text);
  const end = skip + shown.length;
  return card(
    'Changes',
    shown.map((change) => changeOf(link, change)),
    [
      muted(
        `${shown.length < changes.length ? `${skip + 1}–${end} of ` : ''}${counted(changes.length, 'row')}`,
      ),
      skip > 0 && from(Math.max(0, skip - changesPerPage), 'Previous'),
      end < changes.length && from(end, 'Next'),
    ],
  );
}

function envelopeOf(title: string, envelope: RecordedEnvelope | undefined): Content {
  if (!envelope) return undefined;
  const cut =
    envelope.cutFrom === undefined ? '' : `The start of ${counted(envelope.cutFrom, 'character')}. `;
  const body = html`<pre tabindex="0" role="group" aria-label="${title} XML">
${readableXml(envelope.xml)}</pre>
    <details>
      <summary>As recorded, without indenting</summary>
      <pre class="raw"><code>${envelope.xml}</code></pre>
    </details>`;
  return card(title, body, muted(`${cut}Secrets are masked.`));
}

export function mountRecord(site: Site, context: ConsoleContext): void {
  site.get('/audit/:id', async (visit) => {
    const { link, fields } = visit;
    const record = await recordNamed(context, visit.parameter('id'));
    const related = await relatedRecords(context.database, record);
    const { faultCode, faultMessage, erasedBy } = record;
    const skip = integerIn(fields, 'skip') ?? 0;
    const content = [
      unlessDamaged(() => changesOf(link, record, skip)),
      unlessDamaged(() => envelopeOf('Request', record.request)),
      unlessDamaged(() => envelopeOf('Response', record.response)),
    ].filter(Boolean);
    const nothing = erasedBy
      ? emptyState(
          'Its details were erased',
          anchor(link(['audit', erasedBy]), 'See who erased them, and why'),
        )
      : emptyState(
          'No rows changed, and no envelope was kept',
          record.kind === 'call' && html`The setting ${code('audit.requests')} says which requests are kept.`,
        );
    return {
      title: titleOf(record),
      section: 'audit',
      status: outcomeOf(record),
      lead: html`${callerOf(record)} · ${timeOf(record.time)} UTC`,
      body: html`<section class="card">
          ${sealOf(link, record, await sealStateOf(context, visit.parameter('id')))}
        </section>
        ${faultMessage && notice('bad', faultCode, faultMessage)}
        <div class="with-aside">
          <div class="stack">${content.length > 0 ? content : html`<div class="card">${nothing}</div>`}</div>
          ${card('Record', factsOf(link, record))}
        </div>
        ${related.length > 0 && card(`The rest of this ${record.transactionId ? 'transaction' : 'message'}`, recordTable(link, related), muted('Oldest first'))}`,
    };
  });

  site.get('/audit/:id/proof', async (visit) => {
    const disclose = choiceIn(visit.fields, 'details', ['true', 'false']) === 'true';
    const proof = await issueProof(context, visit.actor, visit.parameter('id'), disclose);
    visit.response.attachment(`proof-${proof.sequence}.json`).json(proof);
  });
}
