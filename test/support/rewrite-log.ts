import { eventHasher } from "../../src/service/hashes.ts";

/** Edits a trial's events in the database and makes every hash fit again, as someone who holds the seed could. */
export async function rewriteLog(sql, trialId, edit = () => {}) {
  const [{ seed }] = await sql("select seed from trials where id = $1", [trialId]);
  const hash = eventHasher(seed);
  let previous = "";
  const stored = await sql("select * from events where trial_id = $1 order by version", [trialId]);
  const rewritten = stored.map(({ version, at, key_id: keyId, data }) => {
    edit(data, version);
    previous = hash(previous, { version, at, keyId, data });
    return { version, data, hash: previous };
  });
  await sql(
    `update events set data = new.data, hash = new.hash from json_populate_recordset(null::events, $2) new
      where events.trial_id = $1 and events.version = new.version`,
    [trialId, JSON.stringify(rewritten)],
  );
  await sql("update trials set log_hash = $2, settings = $3 where id = $1", [
    trialId,
    previous,
    JSON.stringify(rewritten[0].data.settings),
  ]);
}
