/** @module-tag slow */
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, it, onTestFinished } from "vitest";
import { sleep } from "../../src/core/sleep.ts";
import { runNode } from "../support/run-program.ts";
import { useService } from "../support/service.ts";

const service = useService();

/** Node's fetch keeps time by counting timers of half a second, so each real second is then about eight minutes. */
const FAST_TIMERS =
  "data:text/javascript,const real = setTimeout; globalThis.setTimeout = (task, ms, ...rest) => real(task, ms / 500, ...rest);";

it("waits longer than five minutes for an erasure, and sends it once", async () => {
  const trial = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
  await trial.enroll("ann");
  let erasures = 0;
  const slow = createServer(async (request, response) => {
    const body = await text(request);
    if (body.includes("eraseSubject")) {
      erasures++;
      await sleep(2_000);
    }
    const headers = { "content-type": "application/json", authorization: request.headers.authorization };
    response.end(await (await fetch(`${service.url}/graphql`, { method: "POST", headers, body })).text());
  }).listen(0, "127.0.0.1");
  onTestFinished(() => slow.close());
  await once(slow, "listening");

  const { stdout, stderr } = await runNode(
    ["--import", FAST_TIMERS, "src/cli/main.ts", "erase", "ann", "--yes"],
    {
      url: `http://127.0.0.1:${slow.address().port}`,
      key: service.adminKey,
      trial: trial.id,
    },
  );
  expect({ stdout, stderr, erasures }).toEqual({
    stdout: expect.stringContaining("Subject 1 is now a placeholder"),
    stderr: "",
    erasures: 1,
  });
});
