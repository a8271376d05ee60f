import { createHash } from "node:crypto";
import { createClient } from "../../src/client/client.ts";
import { EXPORTS, exportCsv } from "../../src/client/export/index.ts";
import { createAllocator } from "../../src/core/designs/allocator.ts";
import { streamsFrom } from "../../src/core/math/random.ts";
import { ADMIN_KEY } from "./api.ts";

export const READING = `name status version logHash seedHash subjectCount responseCount matchCount reservoirSize design { kind burnIn }
  subjects { nodes { externalId covariates enrolledAt arm response withdrawn allocation { reason distance } } }`;

export const CONTINUATION = "subjects { nodes { arm allocation { reason } match { earlier { sequence } } } }";

const INTERVAL = "interval { lower upper }";

/** Every number that somebody could have published from a stored trial. */
export const RESULTS = ["DIFFERENCE_IN_MEANS", "OLS", "POOLED"]
  .map(
    (estimator) => `${estimator}: inference(estimator: ${estimator}) {
      estimate subjectsUsed relativePrecision
      wald { standardError degreesOfFreedom pValue ${INTERVAL} }
      z: wald(smallSample: false) { standardError pValue }
      randomization { pValue draws ${INTERVAL} }
      bootstrap { standardError ${INTERVAL} }
      anytimeInterval { lower upper }
    }`,
  )
  .join(" ");

/** The text of each CSV export, by its kind. */
export async function exportsOf(url, trialId) {
  const client = createClient({ url, key: ADMIN_KEY });
  const texts = {};
  for (const kind in EXPORTS)
    texts[kind] = (await Array.fromAsync(exportCsv(client, trialId, kind))).join("");
  return texts;
}

/** Trials that pass the bounds on the pool and the reservoir are too large to store, so only a digest is. */
export const LONG_RUNS = "long-runs.jsonl";

export function longRunDigest(definition) {
  const allocator = createAllocator(definition, "long run");
  const random = streamsFrom("long run")(0, "subjects");
  const hash = createHash("sha256");
  for (let position = 0; position < 14_000; position++) {
    const row = [random.normal(), random.normal()];
    const { arm, block } = allocator.enroll(row);
    allocator.setResponse(position, { value: row[1] + random.normal(), exposure: null, censored: null });
    hash.update(`${arm} ${block},`);
  }
  return `${hash.digest("hex")} with a reservoir of ${allocator.reservoirSize}`;
}
