// Moves between pages, in Playwright and Puppeteer alike. Their own ways wait for a load, which a cached page lacks.

import { vi } from 'vitest';

const MOVES = { back: 'history.back()', forward: 'history.forward()', reload: 'location.reload()' };

/** Makes a move, or runs code that leaves the page, and waits for the next. Says whether the page cache gave that. */
export async function travel(page, move) {
  await page.evaluate((code) => {
    window.isLeft = true;
    addEventListener('pageshow', ({ persisted }) => Object.assign(window, { isLeft: false, isCached: persisted }));
    setTimeout(code);
  }, MOVES[move] ?? move);
  const hasArrived = () => !window.isLeft && document.readyState === 'complete';
  await vi.waitUntil(() => page.evaluate(hasArrived).catch(() => false), { timeout: 20_000, interval: 15 });
  // Chromium restores controls in a task after the load.
  return page.evaluate(() => new Promise((resolve) => setTimeout(() => resolve(Boolean(window.isCached)))));
}
