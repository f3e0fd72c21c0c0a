/** An item's place on a roster. */
export interface Place<Item> {
  readonly item: Item;
  at: number;
}

/**
 * Holds things that come and go all the time, as requests do. A `Map` or a `Set` is wrong for that. In V8 each table
 * that one outgrows still has its entries, and links to the next. So once a table is in the old generation, all that
 * passes through later outlives the young collections, which then take several times as long.
 */
export class Roster<Item> {
  readonly #places: Place<Item>[] = [];

  get size(): number {
    return this.#places.length;
  }

  /** A copy, in no particular order. */
  get places(): Place<Item>[] {
    return [...this.#places];
  }

  add(item: Item): Place<Item> {
    const place = { item, at: this.#places.length };
    this.#places.push(place);
    return place;
  }

  /** Does nothing if it has been removed already. */
  remove(place: Place<Item>): void {
    if (this.#places[place.at] !== place) return;
    const last = this.#places.pop() as Place<Item>;
    if (last === place) return;
    last.at = place.at;
    this.#places[last.at] = last;
  }
}
