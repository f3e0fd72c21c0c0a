const EVERY_MS = 2000;

/** Gives a function that prints a state now and then, so a short run prints none, and a log stays readable. */
export function showProgress(): (state: string) => void {
  let last = performance.now();
  return (state) => {
    if (performance.now() - last < EVERY_MS) return;
    last = performance.now();
    console.log(state);
  };
}
