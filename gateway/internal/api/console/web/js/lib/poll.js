// Keeps a page's data fresh.

/**
 * Runs work again and again until the signal ends. It rests while the tab is hidden, and longer when
 * the gateway answers slowly, so that open consoles do not add to an overload.
 * @param {AbortSignal} signal
 * @param {number} interval milliseconds between runs; the first comes after one interval
 * @param {() => Promise<unknown>} work
 * @param {(error: unknown) => unknown} [failed] by default it is logged; the shell shows an unreachable gateway
 */
export function poll(signal, interval, work, failed = console.warn) {
  const run = async () => {
    if (signal.aborted) return;
    const started = performance.now();
    if (!document.hidden) await work().catch((error) => signal.aborted || failed(error));
    setTimeout(run, Math.min(30_000, Math.max(interval, 3 * (performance.now() - started))));
  };
  setTimeout(run, interval);
}

/**
 * Wraps work that follows typing: it starts after a pause, and a newer call aborts the older one.
 * @param {(signal: AbortSignal) => unknown} work
 */
export function afterTyping(work) {
  let latest = new AbortController();
  return () => {
    latest.abort();
    const { signal } = (latest = new AbortController());
    setTimeout(() => signal.aborted || work(signal), 200);
  };
}
