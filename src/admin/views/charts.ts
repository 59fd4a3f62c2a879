import { html } from '../html.js';
import type { Html } from '../html.js';
import { dayText } from './format.js';

export interface Bar {
  /** In epoch milliseconds. */
  readonly start: number;
  readonly value: number;
  readonly tip: string;
  /** The records behind it. */
  readonly href: string;
}

interface Chart {
  readonly look: 'calls' | 'faults' | 'latency';
  readonly bars: readonly Bar[];
  valueText(value: number): string;
}

const hour = 3_600_000;
const tickLengths = [hour / 4, 6 * hour, 48 * hour, 7 * 24 * hour];
const mostTicks = 5;

/** The least round number at or above a value whose half is round too. */
function ceilingOf(value: number): number {
  const scale = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return scale * ([2, 4, 6, 8].find((it) => it * scale >= value) ?? 10);
}

function percent(fraction: number): string {
  return `${(100 * fraction).toFixed(2)}%`;
}

function ticksOf(bars: readonly Bar[]): Html[] {
  const span = (bars.at(-1)?.start ?? 0) - (bars[0]?.start ?? 0);
  const length = tickLengths.find((it) => span / it < mostTicks) ?? span;
  return bars.flatMap(({ start }, at) => {
    const [instant, x] = [new Date(start), at / bars.length];
    if (start % length !== 0 || x < 0.03 || x > 0.95) return [];
    const text =
      start % (24 * hour) === 0 ? dayText(instant).slice(4, -5) : instant.toISOString().slice(11, 16);
    return [html`<text x="${percent(x)}" y="100%" dy="18" text-anchor="middle">${text}</text>`];
  });
}

/**
 * Lengths are percentages, so it fills any width without stretching its text, and needs no inline style.
 * It is hidden from screen readers, which get the same figures as a table.
 */
export function barChart(chart: Chart): Html {
  const { bars } = chart;
  const top = ceilingOf(Math.max(...bars.map((it) => it.value)));
  const grid = [0, 0.5, 1].map((level) => {
    const y = percent(1 - level);
    return html`<line x2="100%" y1="${y}" y2="${y}" /><text x="-8" y="${y}" dy="4" text-anchor="end"
        >${chart.valueText(level * top)}</text
      >`;
  });
  const slot = 1 / bars.length;
  const columns = bars.map(({ value, tip, href }, at) => {
    const height = Math.max(0.015, value / top);
    const place = html`x="${percent((at + 0.14) * slot)}" y="${percent(1 - height)}"`;
    return (
      value > 0 &&
      html`<a href="${href}" tabindex="-1">
        <title>${tip}</title>
        <rect class="slot" x="${percent(at * slot)}" width="${percent(slot)}" height="100%" />
        <rect ${place} width="${percent(0.72 * slot)}" height="${percent(height)}" rx="1" />
      </a>`
    );
  });
  return html`<div class="chart ${chart.look}">
    <svg aria-hidden="true">${grid}${ticksOf(bars)}${columns}</svg>
  </div>`;
}

/** A share of the largest, with its faults at the end. */
export function shareBar(calls: number, faults: number, most: number): Html {
  return html`<svg class="share" aria-hidden="true">
    <rect width="${percent(calls / most)}" height="100%" />
    <rect
      class="faults"
      x="${percent((calls - faults) / most)}"
      width="${percent(faults / most)}"
      height="100%"
    />
  </svg>`;
}
