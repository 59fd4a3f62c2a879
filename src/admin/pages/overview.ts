import { readOverview } from '../../store/audit/overview.js';
import type { Figures, Overview } from '../../store/audit/overview.js';
import { trailStatus } from '../../store/audit/status.js';
import { outboxDepth } from '../../store/delivery/outbox.js';
import type { ConsoleContext } from '../context.js';
import { html } from '../html.js';
import type { Content, Html } from '../html.js';
import type { Link, Query } from '../links.js';
import { overviewIn, periods } from '../queries.js';
import type { Site } from '../site.js';
import { createVerifier } from '../verifier.js';
import { barChart, shareBar } from '../views/charts.js';
import type { Bar } from '../views/charts.js';
import {
  counted,
  dayText,
  durationText,
  numberText,
  percentText,
  shortNumberText,
  timeOf,
} from '../views/format.js';
import { anchor, card, emptyState, linkButton, muted, notice, table } from '../views/parts.js';
import type { Column } from '../views/parts.js';
import { verificationCard } from '../views/verification.js';

const busiest = 8;

const figureColumns: Column<Figures>[] = [
  { heading: 'Calls', look: 'number', cell: (it) => numberText(it.calls) },
  { heading: 'Faults', look: 'number', cell: (it) => (it.faults ? numberText(it.faults) : muted(0)) },
  { heading: 'Mean', look: 'number', cell: (it) => durationText(it.meanMs) },
  { heading: 'Slowest', look: 'number spare', cell: (it) => durationText(it.maxMs) },
];

function charts(link: Link, scope: Query, { total, series, bucketMs }: Overview): Html {
  const bars = (valueOf: (it: Figures) => number, outcome?: string): Bar[] =>
    series.map(({ start, ...figures }) => {
      const [from, to] = [new Date(start).toISOString(), new Date(start + bucketMs).toISOString()];
      const told = `${counted(figures.calls, 'call')}, ${counted(figures.faults, 'fault')}, mean ${durationText(figures.meanMs)}`;
      const tip = `${dayText(new Date(start))} ${from.slice(11, 16)}: ${told}`;
      return { start, value: valueOf(figures), tip, href: link('audit', { ...scope, from, to, outcome }) };
    });
  const tile = (title: string, figure: string, note: string, chart: Html): Html =>
    html`<section class="card tile">
      <h2>${title}</h2>
      <p><b>${figure}</b> ${muted(note)}</p>
      ${chart}
    </section>`;
  const perBar = bucketMs < 3_600_000 ? `${bucketMs / 60_000} min` : `${bucketMs / 3_600_000} h`;
  return html`<div class="tiles">
    ${[
      tile(
        'Calls',
        numberText(total.calls),
        `${perBar} a bar`,
        barChart({ look: 'calls', bars: bars((it) => it.calls), valueText: shortNumberText }),
      ),
      tile(
        'Faults',
        numberText(total.faults),
        `${percentText(total.faults, total.calls)} of calls`,
        barChart({ look: 'faults', bars: bars((it) => it.faults, 'fault'), valueText: shortNumberText }),
      ),
      tile(
        'Mean latency',
        durationText(total.meanMs),
        `slowest ${durationText(total.maxMs)}`,
        barChart({ look: 'latency', bars: bars((it) => it.meanMs), valueText: durationText }),
      ),
    ]}
  </div>`;
}

function ranking(
  heading: string,
  rows: Overview['partners'],
  hrefOf: (name: string) => string,
  nameless: string,
): Html {
  const named: Column<Overview['partners'][number]> = {
    heading,
    cell: ({ name, calls, faults }) => [
      name ? anchor(hrefOf(name), name) : muted(nameless),
      shareBar(calls, faults, rows[0]?.calls ?? 1),
    ],
  };
  const part = (some: typeof rows): Html => table('ranking', [named, ...figureColumns], some);
  const rest =
    rows.length > busiest &&
    html`<details>
      <summary>${rows.length - busiest} more</summary>
      ${part(rows.slice(busiest))}
    </details>`;
  return card(`By ${heading.toLowerCase()}`, [part(rows.slice(0, busiest)), rest]);
}

function traffic(link: Link, scope: Query, period: string, overview: Overview): Content {
  if (overview.total.calls === 0) {
    const advice = html`Choose a longer period, or ${anchor(link('operations'), 'try an operation')} to make a
    call.`;
    return html`<div class="card">${emptyState('No calls in this period', advice)}</div>`;
  }
  const narrowed = (key: string) => (name: string) => link('', { ...scope, period, [key]: name });
  const start: Column<Overview['series'][number]> = { heading: 'From (UTC)', cell: (it) => timeOf(it.start) };
  return html`${charts(link, scope, overview)}
    <div class="halves">
      ${ranking('Partner', overview.partners, narrowed('partner'), 'Unauthenticated')}
      ${ranking('Operation', overview.operations, narrowed('operation'), 'No operation')}
    </div>
    <details class="card">
      <summary>The charts as a table</summary>
      ${table(
        '',
        [start, ...figureColumns],
        overview.series.filter((it) => it.calls > 0),
      )}
    </details>`;
}

export function mountOverview(site: Site, context: ConsoleContext): void {
  const verifier = createVerifier(context);

  site.get('/', async (visit) => {
    const { link } = visit;
    const request = overviewIn(visit.fields);
    const { period, partner, operation } = request;
    const scope = { partner, operation };
    const [overview, status] = [
      await readOverview(context.database, request),
      await trailStatus(context.database),
    ];
    const { dead } = await outboxDepth(context.database);
    const undelivered =
      dead > 0 &&
      notice(
        'warn',
        html`${counted(dead, 'message')} could not be delivered. ${anchor(link('deliveries'), 'See why')}`,
      );
    const choices = periods.map(
      (it) =>
        html`<a href="${link('', { ...scope, period: it })}" aria-current="${String(it === period)}"
          >${it}</a
        >`,
    );
    const only = [operation && ` to ${operation}`, partner && ` by ${partner}`].join('');
    const services = context.services.map(({ service }) => service.name).join(', ');
    return {
      title: 'Overview',
      section: '',
      lead: only
        ? html`Calls${only}. ${anchor(link('', { period }), 'Show all')}`
        : `Calls to ${services}. Times are in UTC.`,
      actions: [
        only && linkButton(link('audit', scope), 'Show the records'),
        html`<nav class="segments" aria-label="Period">${choices}</nav>`,
      ],
      body: [undelivered, verificationCard(visit, status, verifier), traffic(link, scope, period, overview)],
    };
  });

  // Verifying changes no data, and it is an auditor's job.
  site.post('/verify', 'auditor', async ({ actor, response, link }) => {
    await verifier.start(actor);
    response.redirect(303, link(''));
  });
}
