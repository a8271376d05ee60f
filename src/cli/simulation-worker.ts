import { parentPort } from "node:worker_threads";
import type { Job } from "./parallel.ts";
import { TASKS } from "./simulation-tasks.ts";

parentPort?.on("message", ({ task, setting, range }: Job) => {
  parentPort?.postMessage(TASKS[task](setting as never, range));
});
