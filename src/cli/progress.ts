import type { Progress } from "../client/upload/batches.ts";

/** Reports on stderr: one rewritten line on a terminal, an occasional line in a log. Quick work prints nothing. */
export function startProgress(label: string, total: number): Progress {
  const interactive = process.stderr.isTTY;
  const interval = interactive ? 200 : 2_000;
  const started = Date.now();
  let shownAt = started;
  return {
    update(done) {
      const now = Date.now();
      if (now - shownAt < (interactive ? interval : Math.max(interval, (now - started) / 10))) return;
      shownAt = now;
      const left =
        done > 0 ? `, about ${Math.ceil(((now - started) * (total - done)) / done / 1000)} s left` : "";
      const line = `${label}: ${done} of ${total}${left}`;
      process.stderr.write(interactive ? `\r\x1b[K${line}` : `${line}\n`);
    },
    finish() {
      if (interactive && shownAt !== started) process.stderr.write("\r\x1b[K");
    },
  };
}
