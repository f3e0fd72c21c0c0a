const LONGEST_TURN_MS = 10;

/** Gives a function for a long loop to await, so that other requests get a turn. */
export function pacer(): () => Promise<void> | undefined {
  let since = performance.now();
  const rest = async (): Promise<void> => {
    await new Promise(setImmediate);
    since = performance.now();
  };
  return () => (performance.now() - since < LONGEST_TURN_MS ? undefined : rest());
}

export function* batchesOf<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let at = 0; at < items.length; at += size) yield items.slice(at, at + size);
}
