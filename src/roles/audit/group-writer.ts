import type { Database } from '../../persistence/database/database.js';
import { appendRecords } from '../../store/audit/append.js';
import type { NewRecord } from '../../store/audit/stored-record.js';

/** Resolves once the records are committed. */
export type WriteRecords = (records: readonly NewRecord[]) => Promise<void>;

interface Waiter {
  readonly records: readonly NewRecord[];
  readonly deadline: number;
  resolve(): void;
  reject(error: unknown): void;
}

const largestGroup = 256;
const longestQueue = 10_000;

/** Commits one group at a time; whatever arrives meanwhile makes the next, so the load sets the size. */
export function groupWriter(database: Database, patienceMs: number): WriteRecords {
  const queue: Waiter[] = [];
  let writing = false;

  async function writeGroup(): Promise<void> {
    const group = queue.splice(0, largestGroup);
    try {
      await appendRecords(
        database,
        group.flatMap(({ records }) => records),
        group.at(-1)?.deadline,
      );
      for (const waiter of group) waiter.resolve();
    } catch (error) {
      // Those behind it would only wait out the same outage again.
      for (const waiter of [...group, ...queue.splice(0)]) waiter.reject(error);
    }
    writing = queue.length > 0;
    if (writing) schedule();
  }

  /** The requests that are ready in this turn of the event loop join the group. */
  function schedule(): void {
    writing = true;
    setImmediate(() => void writeGroup());
  }

  return (records) =>
    new Promise((resolve, reject) => {
      if (queue.length >= longestQueue) return reject(new Error('Too many calls are waiting to be recorded'));
      queue.push({ records, deadline: Date.now() + patienceMs, resolve, reject });
      if (!writing) schedule();
    });
}
