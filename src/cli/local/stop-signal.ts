/**
 * Resolves when the server is told to stop. Call it after Miniflare is constructed as well: that installs
 * handlers which exit at once, before Postgres has shut down.
 */
export function stopSignal(): { requested: Promise<void>; reclaim(): void } {
  const { promise, resolve } = Promise.withResolvers<void>();
  const stop = (): void => resolve();
  function reclaim(): void {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const)
      process.removeAllListeners(signal).on(signal, stop);
  }
  reclaim();

  // Run by npm or by our own launcher, there is nobody left to stop us once that parent has been killed.
  if (process.env.npm_lifecycle_event || process.env.FLYMATCH_LAUNCHED) {
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && stop(), 100).unref();
  }
  return { requested: promise, reclaim };
}
