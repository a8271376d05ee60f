// The service on plain Node. This file is the entry of both of its threads.

import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { sleep } from "../../core/sleep.ts";
import { logFailure } from "../../service/failures.ts";
import type { Variables } from "../../service/host.ts";
import { isLight, isSmall } from "../placement.ts";
import { assetServer } from "./assets.ts";
import { HeavyThread, serveHeavyRequests } from "./heavy-thread.ts";
import { answer, isStream, urlOf } from "./http.ts";
import { pooledDatabase } from "./pool.ts";
import { Queues } from "./queues.ts";

export interface NodeSettings {
  host: string;
  port: number;
  databaseUrl: string;
  variables: Variables;
  isHeavyThread?: boolean;
}

/** How long a stop waits for the requests that are under way. */
const GRACE_MS = 20_000;
/** Longer than proxies keep an idle connection, so that none is closed under a request. */
const KEEP_ALIVE_MS = 130_000;

const settings: NodeSettings = workerData;
const parent = parentPort as MessagePort;
const { variables } = settings;
const shared = { database: pooledDatabase(settings.databaseUrl), variables };

/** Tells its parent the port, and ends when it is sent any message. */
async function listen(): Promise<void> {
  const queues: Queues = new Queues(shared.database, variables, (trialId) => heavy.runJobs(trialId));
  const heavy = new HeavyThread(
    new URL(import.meta.url),
    { ...settings, isHeavyThread: true },
    queues.submit,
  );
  const assets = assetServer(fileURLToPath(new URL("assets", import.meta.url)));
  const open = new Set<ServerResponse>();

  async function handle(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const url = urlOf(incoming);
    if (!url) return void outgoing.writeHead(400).end();
    const body = isSmall(incoming.headers["content-length"]) ? await buffer(incoming) : null;
    if (isLight(incoming.method ?? "", url.pathname, body?.toString() ?? null, incoming.headers.cookie))
      await answer(incoming, outgoing, { ...shared, submit: queues.submit }, body);
    else await heavy.forward(incoming, outgoing, body);
  }

  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (incoming, outgoing) => {
    open.add(outgoing.once("close", () => open.delete(outgoing)));
    assets(incoming, outgoing, () => void handle(incoming, outgoing).catch(() => outgoing.destroy()));
  });
  await once(server.listen(settings.port, settings.host), "listening");
  parent.postMessage((server.address() as AddressInfo).port);
  queues.restoreAlarms().catch((error) => logFailure(crypto.randomUUID(), "alarms not restored", error));
  parent.once("message", () => void stop(server, open));
}

/** Takes no new request, and answers those that it has. A subscription would never end, so it is cut. */
async function stop(server: Server, open: Set<ServerResponse>): Promise<void> {
  server.close();
  for (const deadline = Date.now() + GRACE_MS; open.size > 0 && Date.now() < deadline; await sleep(10)) {
    for (const outgoing of open) {
      if (isStream(`${outgoing.getHeader("content-type")}`)) outgoing.destroy();
      else if (!outgoing.headersSent) outgoing.setHeader("connection", "close");
    }
    server.closeIdleConnections();
  }
  process.exit();
}

await (settings.isHeavyThread ? serveHeavyRequests(parent, shared) : listen());
