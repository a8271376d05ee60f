// Jobs, analyses and other long requests run in a second thread, so that enrollment never waits for them. It is an HTTP
// server on loopback, and hands its commands back to the first thread, which has the trials' queues.

import { once } from "node:events";
import { createServer, type IncomingMessage, request, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { pipeline } from "node:stream/promises";
import { type MessagePort, Worker } from "node:worker_threads";
import { logFailure, type Reply } from "../../service/failures.ts";
import type { Host } from "../../service/host.ts";
import { runJobs } from "../../service/jobs/run.ts";
import type { Command } from "../../service/writes/commands.ts";
import { copyOfCommand } from "../copy-command.ts";
import { addressOf, answer, nodeHost, type ThreadHost } from "./http.ts";

type Message =
  | { port: number }
  | { call: number; trialId: string; command: Command }
  | { jobsOf: string; next: number | null };
type Order = { call: number; reply: Reply } | { jobsOf: string };

/** A step that the thread died in is still leased, and looking sooner would only tell until when. */
const AFTER_DEATH_MS = 5_000;

/** The first thread's side. The second starts with the first request for it, and again if it has died. */
export class HeavyThread {
  readonly #start: () => Worker;
  readonly #submit: Host["submit"];
  #port: Promise<number> | undefined;
  #thread: Worker | undefined;
  /** Who waits for a step, by trial. */
  readonly #steps = new Map<string, (next: number | null) => void>();

  constructor(entry: URL, workerData: unknown, submit: Host["submit"]) {
    this.#start = () => new Worker(entry, { workerData });
    this.#submit = submit;
  }

  /** `body` is given if it has been read already. */
  async forward(incoming: IncomingMessage, outgoing: ServerResponse, body: Buffer | null): Promise<void> {
    this.#port ??= this.#launch();
    const { method, url: path } = incoming;
    const headers = { ...incoming.headers, "x-forwarded-for": addressOf(incoming) };
    const inner = request({ host: "127.0.0.1", port: await this.#port, method, path, headers });
    inner.on("error", () => outgoing.destroy());
    outgoing.once("close", () => outgoing.writableFinished || inner.destroy());
    if (body) inner.end(body);
    else incoming.pipe(inner);
    const [response] = (await once(inner, "response")) as [IncomingMessage];
    for (const [name, values = []] of Object.entries(response.headersDistinct))
      if (name !== "connection" && name !== "keep-alive") outgoing.setHeader(name, values);
    outgoing.statusCode = response.statusCode ?? 500;
    await pipeline(response, outgoing);
  }

  /** Calls `runJobs` there, for one trial at most once at a time. */
  runJobs(trialId: string): Promise<number | null> {
    this.#port ??= this.#launch();
    this.#port.catch(() => undefined);
    this.#thread?.postMessage({ jobsOf: trialId } satisfies Order);
    return new Promise((resolve) => this.#steps.set(trialId, resolve));
  }

  #endStep(trialId: string, next: number | null): void {
    this.#steps.get(trialId)?.(next);
    this.#steps.delete(trialId);
  }

  #launch(): Promise<number> {
    const thread = this.#start();
    this.#thread = thread;
    return new Promise((resolve, reject) => {
      thread.on("error", (error) => logFailure(crypto.randomUUID(), "thread failed", error));
      thread.on("exit", () => {
        this.#port = undefined;
        for (const trialId of this.#steps.keys()) this.#endStep(trialId, Date.now() + AFTER_DEATH_MS);
        reject(new Error("The thread ended."));
      });
      thread.on("message", async (message: Message) => {
        if ("port" in message) return resolve(message.port);
        if ("jobsOf" in message) return this.#endStep(message.jobsOf, message.next);
        thread.postMessage({
          call: message.call,
          reply: await this.#submit(message.trialId, message.command),
        });
      });
    });
  }
}

/** The second thread's side. */
export async function serveHeavyRequests(
  parent: MessagePort,
  shared: Omit<ThreadHost, "submit">,
): Promise<void> {
  const waiting = new Map<number, (reply: Reply) => void>();
  let calls = 0;
  parent.on("message", async (order: Order) => {
    if ("jobsOf" in order) {
      const next = await runJobs(nodeHost({ ...shared, submit }), order.jobsOf);
      parent.postMessage({ ...order, next } satisfies Message);
    } else {
      waiting.get(order.call)?.(order.reply);
      waiting.delete(order.call);
    }
  });
  const submit: Host["submit"] = (trialId, command) =>
    new Promise((resolve) => {
      parent.postMessage({ call: ++calls, trialId, command: copyOfCommand(command) } satisfies Message);
      waiting.set(calls, resolve);
    });
  const server = createServer((incoming, outgoing) => {
    answer(incoming, outgoing, { ...shared, submit }).catch(() => outgoing.destroy());
  });
  // The first thread closes idle connections. If this side did, it could do so under a request.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  parent.postMessage({ port: (server.address() as AddressInfo).port } satisfies Message);
}
