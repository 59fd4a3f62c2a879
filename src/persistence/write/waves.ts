interface Waves<T> {
  /** Each item comes in a later wave than all those that it waits for. */
  readonly waves: T[][];
  /** The items that are in a cycle, or wait for one. */
  readonly stuck: T[];
}

/** Sorts items into as few waves as can be. Waiting for something that is not an item counts for nothing. */
export function inWaves<T>(items: readonly T[], waitsFor: (item: T) => Iterable<T> | undefined): Waves<T> {
  const followers = new Map<T, T[] | undefined>();
  for (const item of items) followers.set(item, undefined);
  const waiting = new Map<T, number>();
  for (const item of items) {
    for (const other of waitsFor(item) ?? []) {
      if (!followers.has(other)) continue;
      const list = followers.get(other);
      if (list) list.push(item);
      else followers.set(other, [item]);
      waiting.set(item, (waiting.get(item) ?? 0) + 1);
    }
  }
  const waves: T[][] = [];
  for (let wave = items.filter((item) => !waiting.has(item)); wave.length > 0;) {
    waves.push(wave);
    const next: T[] = [];
    for (const item of wave) {
      for (const follower of followers.get(item) ?? []) {
        const left = (waiting.get(follower) ?? 1) - 1;
        if (left > 0) waiting.set(follower, left);
        else if (waiting.delete(follower)) next.push(follower);
      }
    }
    wave = next;
  }
  return { waves, stuck: [...waiting.keys()] };
}
