// Puts the service, which speaks Request and Response, behind Node's HTTP server.

import type { IncomingMessage, ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ReadableStream as NodeStream } from "node:stream/web";
import { setImmediate } from "node:timers/promises";
import type { Host } from "../../service/host.ts";
import { allowsPrivate } from "../../service/webhooks/addresses.ts";
import { serve } from "../routes.ts";
import { post } from "./post.ts";

/** What the requests of one thread share. */
export type ThreadHost = Pick<Host, "database" | "variables" | "submit">;

const LOOPBACK = /^(::1|(::ffff:)?127\.[\d.]+)$/;

/** Only a proxy on this machine is believed about its caller, whom it names last. */
export function addressOf({ socket, headers }: IncomingMessage): string {
  const peer = socket.remoteAddress ?? "";
  const forwarded = `${headers["x-forwarded-for"] ?? ""}`.split(",").at(-1)?.trim();
  return forwarded && LOOPBACK.test(peer) ? forwarded : peer;
}

/** The URL as the caller wrote it, also through a proxy that ends TLS. Null if it is none. */
export function urlOf({ headers, url = "" }: IncomingMessage): URL | null {
  const scheme = headers["x-forwarded-proto"] === "https" ? "https" : "http";
  return url.startsWith("/") ? URL.parse(`${scheme}://${headers.host}${url}`) : null;
}

export function nodeHost(shared: ThreadHost, address = ""): Host {
  return {
    ...shared,
    address,
    post: (url, posting) => post(url, posting, allowsPrivate(shared.variables)),
    checkSettings() {},
    pause: () => setImmediate(),
    async updateClock() {},
    waitUntil: (task) => void task.catch(() => undefined),
  };
}

/** `body` is given if it has been read already. */
export async function answer(
  incoming: IncomingMessage,
  outgoing: ServerResponse,
  shared: ThreadHost,
  body: Buffer<ArrayBuffer> | null = null,
): Promise<void> {
  const left = new AbortController();
  outgoing.once("close", () => outgoing.writableFinished || left.abort());
  const response = await serve(requestOf(incoming, body, left.signal), nodeHost(shared, addressOf(incoming)));
  outgoing.writeHead(response.status, [...response.headers].flat());
  if (response.body && isStream(response.headers.get("content-type"))) {
    await pipeline(Readable.fromWeb(response.body as NodeStream), outgoing);
  } else {
    outgoing.end(Buffer.from(await response.arrayBuffer()));
  }
}

export function isStream(contentType: string | null | undefined): boolean {
  return /^(text\/event-stream|multipart\/mixed)/.test(contentType ?? "");
}

function requestOf(
  incoming: IncomingMessage,
  body: Buffer<ArrayBuffer> | null,
  signal: AbortSignal,
): Request {
  const { method = "GET", headersDistinct } = incoming;
  const headers = Object.entries(headersDistinct).flatMap(([name, values = []]) =>
    values.map((value): [string, string] => [name, value]),
  );
  const hasBody = method !== "GET" && method !== "HEAD";
  const content = hasBody ? (body ?? (Readable.toWeb(incoming) as ReadableStream)) : null;
  const options = { method, headers, body: content, signal, duplex: "half" };
  return new Request(urlOf(incoming) ?? "", options);
}
