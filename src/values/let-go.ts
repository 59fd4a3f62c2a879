/**
 * Empties a list that has been read for the last time. A call that has waited in a queue has its promises in
 * V8's old generation. Even when they are dead, whatever they point to is copied there after them, which for
 * a page of rows costs more than reading it did.
 */
export function letGo(list: unknown[]): void {
  // Shortening alone would leave the items in the abandoned backing store.
  list.fill(undefined);
  list.length = 0;
}
