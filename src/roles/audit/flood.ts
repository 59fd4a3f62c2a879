import { newIdentity } from '../../store/audit/append.js';
import type { AuditKeys } from '../../store/audit/keys.js';
import { bounded } from '../../store/audit/scrub.js';
import { encodeRecord } from '../../store/audit/stored-record.js';
import type { WriteRecords } from './group-writer.js';

/** The requests that one pair of records stands for. */
interface Window {
  readonly id: string;
  readonly opened: Promise<void>;
  readonly endsAt: number;
  readonly sources: Map<string, number>;
  readonly faultCodes: Map<string, number>;
}

const windowMs = 60_000;
const hourMs = 3_600_000;
const mostSources = 50;

/**
 * Keeps unauthenticated requests from filling the disk. Past the allowance, a minute of them makes two
 * records: one at its start, which their receipts name, and one at its end, with the counts.
 */
export class Flood {
  private allowance: number;
  private refilledAt = Date.now();
  private current: Window | undefined;
  private readonly ended: Window[] = [];

  constructor(
    private readonly service: string,
    private readonly perHour: number,
    private readonly keys: AuditKeys,
    private readonly write: WriteRecords,
  ) {
    this.allowance = perHour;
  }

  /** Whether one more request gets a record of its own. */
  allows(): boolean {
    const now = Date.now();
    this.allowance = Math.min(
      this.perHour,
      this.allowance + (Math.max(0, now - this.refilledAt) * this.perHour) / hourMs,
    );
    this.refilledAt = now;
    if (this.allowance < 1) return false;
    this.allowance--;
    return true;
  }

  /** Counts a request, and gives the id for its receipt once that record is committed. */
  async count(source: string, faultCode: string): Promise<string> {
    const window = (this.current ??= this.open());
    const { sources, faultCodes } = window;
    const name = sources.has(source) || sources.size < mostSources ? bounded(source, 200) : 'other';
    sources.set(name, (sources.get(name) ?? 0) + 1);
    faultCodes.set(faultCode, (faultCodes.get(faultCode) ?? 0) + 1);
    try {
      await window.opened;
      return window.id;
    } catch (error) {
      if (this.current === window) this.current = undefined;
      throw error;
    }
  }

  /** Writes the counts of a minute that has ended by `now`. Those that cannot be written wait for the next call. */
  async summarise(now: number): Promise<void> {
    if (this.current && this.current.endsAt <= now) {
      this.ended.push(this.current);
      this.current = undefined;
    }
    for (const { id, sources, faultCodes } of [...this.ended]) {
      const count = [...faultCodes.values()].reduce((sum, part) => sum + part, 0);
      const facts = {
        ...newIdentity(),
        kind: 'flood',
        requestId: id,
        service: this.service,
        outcome: 'fault',
        count,
      } as const;
      const details = { sources: Object.fromEntries(sources), faultCodes: Object.fromEntries(faultCodes) };
      await this.write([encodeRecord(facts, details, this.keys.recordTag)]);
      this.ended.shift();
    }
  }

  private open(): Window {
    const facts = { ...newIdentity(), kind: 'flood', service: this.service, outcome: 'fault' } as const;
    const reason = `More than ${this.perHour} unauthenticated requests an hour: those of the next minute are only counted.`;
    const opened = this.write([encodeRecord(facts, { reason }, this.keys.recordTag)]);
    return { id: facts.id, opened, endsAt: Date.now() + windowMs, sources: new Map(), faultCodes: new Map() };
  }
}
