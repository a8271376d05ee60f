import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { createClient } from "../../src/client/client.ts";
import { withJitter } from "../../src/client/transport.ts";

type Step = (response: ServerResponse) => void;
const answers: Step = (response) => response.end('{"data":{"ok":true}}');
const hangsUp: Step = (response) => response.destroy();
const fails =
  (code: string): Step =>
  (response) =>
    response.end(JSON.stringify({ errors: [{ message: "No.", extensions: { code } }] }));
const page =
  (status: number): Step =>
  (response) =>
    response.writeHead(status).end("<html>");

/** Sends one request to a server that takes the given steps, and counts how many it took. */
async function ask(steps: Step[], attempts?: number) {
  let taken = 0;
  const server = createServer((_, response) => steps[taken++](response)).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const outcome = await createClient({ url, key: "k", attempts })
    .request("{ ok }")
    .catch((error) => error);
  return { outcome, taken };
}

describe("the client", () => {
  it.each([
    ["a lost connection", hangsUp],
    ["UNAVAILABLE", fails("UNAVAILABLE")],
    ["RATE_LIMITED", fails("RATE_LIMITED")],
    ["a gateway's error page", page(502)],
  ])("tries again after %s", async (_, step) => {
    expect(await ask([step, answers])).toEqual({ outcome: { ok: true }, taken: 2 });
  });

  it("does not repeat a request that was refused", async () => {
    expect(await ask([fails("CONFLICT")])).toMatchObject({
      outcome: { code: "CONFLICT", message: "No." },
      taken: 1,
    });
  });

  it("spreads its waits, and never waits less than it was told", () => {
    const waits = Array.from({ length: 100 }, () => withJitter(1_000));
    expect(waits.filter((wait) => wait < 1_000 || wait > 1_500)).toEqual([]);
    expect(new Set(waits).size).toBeGreaterThan(50);
  });

  it("gives up after its attempts", async () => {
    expect(await ask([hangsUp, hangsUp], 2)).toMatchObject({ outcome: { code: "UNAVAILABLE" }, taken: 2 });
  });

  it("says so when the address is not a GraphQL server", async () => {
    expect((await ask([page(404)])).outcome.message).toContain("status 404 and no GraphQL result");
  });
});
