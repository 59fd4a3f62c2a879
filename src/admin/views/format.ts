import { html } from '../html.js';
import type { Html } from '../html.js';

const whole = new Intl.NumberFormat('en');
const short = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });

export function numberText(value: number): string {
  return whole.format(value);
}

export function shortNumberText(value: number): string {
  return short.format(value);
}

export function counted(count: number, noun: string): string {
  return `${numberText(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function durationText(milliseconds: number): string {
  const [value, unit] = milliseconds < 1000 ? [milliseconds, 'ms'] : [milliseconds / 1000, 's'];
  return `${numberText(Number(value.toFixed(value < 100 ? 1 : 0)))}\u00A0${unit}`;
}

export function percentText(part: number, total: number): string {
  const percent = total === 0 ? 0 : (100 * part) / total;
  return percent > 0 && percent < 0.1 ? '<0.1%' : `${Number(percent.toFixed(1))}%`;
}

export function shortened(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length).replace(/[\uD800-\uDBFF]$/, '')}…`;
}

/** Such as `Tue 24 Mar 2026`: callers speak of weekdays. */
export function dayText(instant: Date): string {
  return instant.toUTCString().slice(0, -13).replace(',', '').replace(' 0', ' ');
}

/** Every time in the console is in UTC, as it is in the log and in exports. */
export function timeOf(when: string | number): Html {
  const instant = new Date(when);
  if (Number.isNaN(instant.getTime())) return html`<span class="muted">Unknown</span>`;
  const iso = instant.toISOString();
  return html`<time datetime="${iso}" title="${iso}"
    ><span>${dayText(instant)}</span> ${iso.slice(-13, -5)}</time
  >`;
}
