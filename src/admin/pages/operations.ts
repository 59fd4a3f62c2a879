import { membersOf } from '../../contract/members.js';
import { scalarForms } from '../../contract/scalars.js';
import type { GlobalElement, MessageType } from '../../contract/types.js';
import { listPartners } from '../../store/partners/partners.js';
import type { ConsoleContext, ServedService } from '../context.js';
import { html } from '../html.js';
import type { Content, Html } from '../html.js';
import type { Link } from '../links.js';
import { describeOperation, referenceOf } from '../reference.js';
import type { OperationReference } from '../reference.js';
import { Refusal } from '../refusal.js';
import type { Site } from '../site.js';
import { counted } from '../views/format.js';
import { input, submit } from '../views/forms.js';
import { anchor, badge, card, code, definitions, linkButton, muted, notice, table } from '../views/parts.js';
import type { Column } from '../views/parts.js';

function kindOf({ kind }: OperationReference): Content {
  return kind && badge(kind === 'write' ? 'warn' : 'plain', kind === 'write' ? 'Writes' : 'Reads');
}

function rolesOf({ partnerRoles }: OperationReference): Content {
  return partnerRoles ? partnerRoles.join(', ') || muted('No role') : muted('Any partner');
}

function typeText(type: MessageType): string {
  if (type.kind === 'list') return `list of ${typeText(type.item)}`;
  return type.name?.name ?? (type.kind === 'simple' ? `xs:${scalarForms[type.scalar].xsd}` : 'structure');
}

function elementsOf(title: string, { type, namespace }: GlobalElement): Content {
  const members = type.kind === 'complex' ? membersOf(type, namespace) : [];
  const pairs = members.map(({ element: { name, type, repeated, optional } }): [string, Content] => [
    name,
    [code(typeText(type)), muted(repeated ? ' repeated' : optional && ' optional')],
  ]);
  return pairs.length > 0 && card(title, definitions(pairs));
}

function serviceOf(
  link: Link,
  { service, contract, path }: ServedService,
  operations: readonly OperationReference[],
): Html {
  const columns: Column<OperationReference>[] = [
    {
      heading: 'Operation',
      look: 'what',
      cell: ({ name }) => anchor(link(['operations', service.name, name]), name),
    },
    { heading: 'Kind', look: 'kind', cell: kindOf },
    { heading: 'What it does', look: 'summary', cell: (it) => it.documentation },
    { heading: 'Roles', look: 'roles', cell: rolesOf },
  ];
  const groups = [...new Set(operations.map((it) => it.entity))].map((entity) => {
    const own = operations.filter((it) => it.entity === entity);
    return card(
      entity ?? 'Other operations',
      table('stacked reference', columns, own),
      muted(counted(own.length, 'operation')),
    );
  });
  return html`<div class="heading">
      <div>
        <h2>${service.name} ${code(path)}</h2>
        <p>${contract.documentation}</p>
      </div>
      ${linkButton(`${link(`..${path}`)}?wsdl`, 'WSDL')}
    </div>
    ${groups}`;
}

/** The browser calls the endpoint itself, as a partner would, so the key never reaches the console. */
function tryIt(link: Link, { path }: ServedService, operation: OperationReference, partners: string[]): Html {
  const { kind, action, sample } = operation;
  const form = html`<form
    class="padded stack"
    method="dialog"
    data-try="${link(`..${path}`)}"
    data-action="${action}"
    data-records="${link('audit/')}"
  >
    <label class="field">
      <span>Request (SOAP 1.1)</span>
      <textarea
        name="request"
        rows="${Math.min(30, sample.split('\n').length + 1)}"
        wrap="off"
        spellcheck="false"
      >
${sample}</textarea>
    </label>
    ${kind !== 'read' && notice('warn', 'This is a real call: what it writes is kept.')}
    <div class="inline">
      ${input({ label: 'Partner', name: 'partner', suggestions: partners, required: true })}
      ${input({ label: 'Its key', name: 'key', type: 'password', autocomplete: 'new-password', required: true })}
      ${submit('Send', 'primary')}
    </div>
  </form>`;
  const answer = html`<div id="answer" hidden>
    ${card('Response', html`<pre tabindex="0" role="group" aria-label="Response XML"></pre>`, html`<span role="status"></span><a hidden>Its audit record</a>`)}
  </div>`;
  return html`<div class="stack">
    ${card('Try it', form, muted('Sent from your browser, as the partner'))}${answer}
  </div>`;
}

export function mountOperations(site: Site, context: ConsoleContext): void {
  site.get('/operations', ({ link }) => ({
    title: 'Operations',
    section: 'operations',
    lead: 'What partners can call. Open one for a sample request, and to try it.',
    body: context.services.map((served) => serviceOf(link, served, referenceOf(served))),
  }));

  site.get('/operations/:service/:name', async (visit) => {
    const { link } = visit;
    const served = context.services.find(({ service }) => service.name === visit.parameter('service'));
    const contract = served?.contract.operations.find(({ name }) => name === visit.parameter('name'));
    if (!served || !contract) throw new Refusal(404, 'There is no operation of that name.');
    const operation = describeOperation(served, contract);
    const partners = [...(await listPartners(context.database)).keys()];
    const facts = definitions([
      ['Service', operation.service],
      ['Endpoint', code(served.path)],
      ['SOAP action', operation.action ? code(operation.action) : undefined],
      ['Entity', operation.entity],
      ['Roles', rolesOf(operation)],
    ]);
    return {
      title: operation.name,
      section: 'operations',
      status: kindOf(operation),
      lead: operation.documentation,
      actions: linkButton(link('audit', { operation: operation.name }), 'Show its records'),
      body: html`<div class="with-aside">
        ${tryIt(link, served, operation, partners)}
        <div class="stack">
          ${card('Reference', facts)}${elementsOf('Takes', contract.input)}${elementsOf('Returns', contract.output)}
        </div>
      </div>`,
    };
  });
}
