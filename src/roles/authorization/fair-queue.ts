interface Lane {
  running: number;
  weight: number;
  /** Each starts its work when called. */
  readonly waiters: Set<() => void>;
}

export interface FairQueueOptions {
  /** How many run at once. */
  readonly slots: number;
  /** Further slots, for parties that have nothing running. */
  readonly spareSlots: number;
  /** The total weight that one party may have waiting. */
  readonly backlog: number;
  readonly patienceMilliseconds: number;
  /** What is thrown past the backlog or the patience. */
  refusal(): Error;
}

/** Shares slots among parties: a free one goes to whichever has the fewest, and in turn among equals. */
export class FairQueue {
  private running = 0;
  private readonly lanes = new Map<string, Lane>();

  constructor(private readonly options: FairQueueOptions) {}

  /** A party's work that runs or waits. */
  load(party: string): number {
    const lane = this.lanes.get(party);
    return lane ? lane.running + lane.waiters.size : 0;
  }

  async run<T>(party: string, work: () => Promise<T>, weight: number = 1): Promise<T> {
    let lane = this.lanes.get(party);
    if (!lane) this.lanes.set(party, (lane = { running: 0, weight: 0, waiters: new Set() }));
    if (this.hasRoomFor(lane)) this.occupy(lane, 1);
    else await this.wait(party, lane, weight);
    try {
      return await work();
    } finally {
      this.occupy(lane, -1);
      this.forgetIfIdle(party, lane);
      this.startNext();
    }
  }

  private hasRoomFor(lane: Lane): boolean {
    return this.running < this.options.slots + (lane.running === 0 ? this.options.spareSlots : 0);
  }

  private occupy(lane: Lane, slots: number): void {
    lane.running += slots;
    this.running += slots;
  }

  private forgetIfIdle(party: string, lane: Lane): void {
    if (lane.running + lane.waiters.size === 0) this.lanes.delete(party);
  }

  private wait(party: string, lane: Lane, weight: number): Promise<void> {
    if (lane.weight >= this.options.backlog) return Promise.reject(this.options.refusal());
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        clearTimeout(timer);
        lane.waiters.delete(waiter);
        lane.weight -= weight;
      };
      const timer = setTimeout(() => {
        leave();
        this.forgetIfIdle(party, lane);
        reject(this.options.refusal());
      }, this.options.patienceMilliseconds);
      const waiter = (): void => {
        leave();
        this.occupy(lane, 1);
        resolve();
      };
      lane.waiters.add(waiter);
      lane.weight += weight;
    });
  }

  private startNext(): void {
    let next: [string, Lane] | undefined;
    for (const entry of this.lanes) {
      if (entry[1].waiters.size > 0 && (!next || entry[1].running < next[1].running)) next = entry;
    }
    if (!next || !this.hasRoomFor(next[1])) return;
    const [party, lane] = next;
    // A map keeps its order of insertion, so this sends the party to the back.
    this.lanes.delete(party);
    this.lanes.set(party, lane);
    const [first] = lane.waiters;
    first?.();
  }
}
