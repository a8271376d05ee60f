import { createHash, createHmac } from "node:crypto";
import { getNamedType, isLeafType, isObjectType, isRequiredArgument } from "graphql";
import { beforeAll, describe, expect, it } from "vitest";
import { rolesAllowed, unblindingBy } from "../../src/api/access.ts";
import { ApiError } from "../../src/client/client.ts";
import { EXPORTS, exportCsv } from "../../src/client/export/index.ts";
import { buildReport } from "../../src/client/report/index.ts";
import { ROLES } from "../../src/core/trial/records.ts";
import { SITE_ROLES } from "../../src/core/trial/sites.ts";
import { Trial } from "../../src/library/trial.ts";
import { setRole, signUp } from "../support/accounts.ts";
import { codeOf, refusal } from "../support/api.ts";
import { arrivals, oneTo, people, run, SEEDED } from "../support/people.ts";
import { rewriteLog } from "../support/rewrite-log.ts";
import { useService } from "../support/service.ts";
import { setLink } from "../support/study-link.ts";

const service = useService();
const ARMS = ["sugar-pill", "real-drug"];
const RESPONSE = 987654.321;

let schema;
let trial;
const as = {};

async function eventfulTrial() {
  const trial = await service.api.createTrial({
    ...SEEDED,
    protected: true,
    traffic: { to: 1 },
    factors: [{ name: "pill", levels: ARMS }],
    outcomes: [{ name: "score" }, { name: "clicks", tracked: true, windowHours: 24 }],
  });
  await setLink(service.api, trial, {
    armUrls: ARMS.map((arm) => `https://arms.example/${encodeURIComponent(arm)}`),
  });
  await trial.amend({ name: "Renamed" });
  await run(trial, people(60));
  await trial.correct("p1", RESPONSE, `was in ${ARMS[1]}`);
  await trial.enroll("p2", people(1)[0].covariates);
  await trial.correctCovariates("p3", { score: 1 });
  await service.api.ask(
    `mutation { setOverride(trialId: "${trial.id}", externalId: "p4", arm: "pill=${ARMS[1]}") { id } }`,
  );
  for (const arm of [`"pill=${ARMS[0]}"`, null])
    await service.api.ask(`mutation { serveArm(trialId: "${trial.id}", arm: ${arm}, reason: "bug") { id } }`);
  return trial;
}

beforeAll(async () => {
  schema = await service.api.schema();
  trial = await eventfulTrial();
  await trial.read("balance { covariate }");
  for (const role of ROLES) as[role] = service.api.as((await trial.createKey(role)).secret);
});

/** A value for each required argument in the schema. A new one fails the walk until it is added here. */
function argumentFor(field, name, { id }) {
  const subjects = oneTo(8).map(
    (n) => `{treated: ${n % 2 === 0}, response: ${n * n}, covariates: {old: ${n > 4}}}`,
  );
  const values = {
    "analyze.input": `{design: {kind: BERNOULLI}, covariates: [{name: "old", type: BOOLEAN}], subjects: [${subjects}]}`,
    "simulate.input": "{size: 30, effect: 1, replications: 2, draws: 19}",
    "plan.input":
      id === trial.id
        ? "{effect: 0.3, clusterSize: 2, intraclassCorrelation: 0.1, design: {kind: BERNOULLI}}"
        : "{}",
    "createTrial.input": '{name: "x", design: {kind: BERNOULLI}}',
    "amendTrial.input": "{}",
    "excludeSubjects.externalIds": "[]",
    "includeSubjects.externalIds": "[]",
    covariates: "{}",
    sequence: 1,
    "eraseSubject.externalId": '"nobody"',
    "createApiKey.role": `ANALYST trialId: "${id}"`,
    "setRole.person": '"nobody"',
    id: `"${id}"`,
    trialId: `"${id}"`,
    externalId: '"p1"',
    externalIds: '["P1"]',
    subjects: '[{externalId: "p1"}]',
    responses: `[{externalId: "p1", value: ${RESPONSE}}]`,
    events: '[{externalId: "p1", eventId: "e", outcome: "clicks"}]',
    eventId: '"e" outcome: "clicks"',
    value: RESPONSE,
    covariate: '"old"',
    ratio: "[1, 1]",
    alias: '"p1"',
    slug: '"walked"',
    traffic: "{to: 1}",
    reason: '"r"',
    status: "OPEN",
    role: "ANALYST",
    email: '"nobody@example.org"',
    person: '"nobody"',
    organizer: false,
    margin: 1,
    url: '"nowhere"',
  };
  expect(Object.keys(values)).toContain(`${field}.${name}` in values ? `${field}.${name}` : name);
  return values[`${field}.${name}`] ?? values[name];
}

/** Asks for every field of the schema, going on into each type that the key turns out to reach. */
async function walk(api, { within = trial, mayFail = false, isLikely = () => true } = {}) {
  const reached = new Set();
  const refused = new Set();
  /** How to ask for a field of each type that was reached. */
  const ways = new Map();
  const answers = [];
  const seen = new Set();
  const queue = [{ type: schema.getQueryType(), wrap: (inner) => `query { ${inner} }` }];
  const writes = [{ type: schema.getMutationType(), wrap: (inner) => `mutation { ${inner} }` }];
  while (queue.length + writes.length > 0) {
    const { type, wrap } = queue.shift() ?? writes.shift();
    // Some parents are costly to compute, so plain fields are first tried all at once.
    const plain = Object.values(type.getFields()).filter(
      (field) =>
        isLeafType(getNamedType(field.type)) &&
        field.args.length === 0 &&
        isLikely(`${type.name}.${field.name}`),
    );
    const together = plain.length > 1 ? await api.raw(wrap(plain.map(({ name }) => name).join(" "))) : null;
    const done = together && !together.errors ? plain : [];
    if (done.length > 0) answers.push(together);
    for (const { name } of done) {
      reached.add(`${type.name}.${name}`);
      ways.set(`${type.name}.${name}`, wrap(name));
    }

    for (const field of Object.values(type.getFields()).filter((other) => !done.includes(other))) {
      const required = field.args
        // A correction's value may be null, but not left out.
        .filter(
          (argument) =>
            isRequiredArgument(argument) || (field.name === "correctResponse" && argument.name === "value"),
        )
        .map(({ name }) => `${name}: ${argumentFor(field.name, name, within)}`);
      const call = required.length ? `${field.name}(${required})` : field.name;
      const inner = getNamedType(field.type);
      const query = wrap(isLeafType(inner) ? call : `${call} { __typename }`);
      const answer = await api.raw(query);
      ways.set(`${type.name}.${field.name}`, query);
      answers.push(answer);
      if (answer.errors) {
        const { code } = answer.errors[0].extensions;
        expect(code, query).toMatch(mayFail ? /^(?!INTERNAL|UNAVAILABLE)/ : /FORBIDDEN|UNAUTHENTICATED/);
        (/FORBIDDEN|UNAUTHENTICATED/.test(code) ? refused : reached).add(`${type.name}.${field.name}`);
        continue;
      }
      reached.add(`${type.name}.${field.name}`);
      if (!isObjectType(inner) || seen.has(inner) || !JSON.stringify(answer).includes(`"${inner.name}"`))
        continue;
      // What lies below these is slow to compute, so one walk through them is enough.
      if (within !== trial && ["analyze", "simulate", "plan", "inference", "results"].includes(field.name))
        continue;
      seen.add(inner);
      queue.push({ type: inner, wrap: (selection) => wrap(`${call} { ${selection} }`) });
    }
  }
  return { reached: [...reached].sort(), refused: [...refused], ways, text: JSON.stringify(answers) };
}

const allFields = () =>
  Object.values(schema.getTypeMap())
    .filter((type) => isObjectType(type) && !type.name.startsWith("__"))
    .flatMap((type) => Object.keys(type.getFields()).map((field) => `${type.name}.${field}`));

const fields = (byType) =>
  Object.entries(byType)
    .flatMap(([type, names]) => names.split(" ").map((name) => `${type}.${name}`))
    .sort();

describe("walking the whole schema", () => {
  it.each([null, "wrong", `fm_${"0".repeat(32)}_${"0".repeat(64)}`])(
    "the key %s reaches nothing",
    async (key) => {
      expect((await walk(service.api.as(key))).reached).toEqual([]);
    },
  );

  it("a participant key reaches five mutations and their scalars", async () => {
    expect((await walk(as.PARTICIPANT)).reached).toEqual(
      fields({
        Query: "viewer",
        Viewer: "role trialId site person",
        Mutation: "evaluate addAlias enrollSubject recordResponse trackEvent",
        Evaluation: "arm reason factors clusterDiffers covariatesDiffer",
        Enrollment: "externalId arm factors created covariatesDiffer clusterDiffers",
        ResponseReceipt: "externalId created known counted afterWindow valueDiffers",
      }),
    );
  });

  it("a recruiter key reaches the subject mutations and counts, but no response or list", async () => {
    const { reached, text } = await walk(as.RECRUITER);
    expect(reached.filter((field) => field.startsWith("Mutation."))).toEqual(
      fields({
        Mutation:
          "evaluate addAlias enrollSubject enrollSubjects recordResponse recordResponses correctResponse trackEvent trackEvents withdrawSubject fillCovariates correctCovariates excludeSubjects includeSubjects",
      }),
    );
    expect(reached).toContain("Trial.subjectCount");
    expect(reached.join()).not.toMatch(
      /Connection\.nodes.*Event|Trial\.(subjects?|events|weights|inference)\b|Subject\.(response|outcomes|match|block|allocation)\b|blockSize/,
    );
    expect(text).not.toContain(String(RESPONSE));
  });

  it("a monitor key sees no arm, response, match, weight or inference", async () => {
    const { reached, text } = await walk(as.MONITOR);
    const types = new Set(reached.map((field) => field.split(".")[0]));
    expect([...types].sort()).toEqual(
      "Amendment Covariate CovariateSummary Design EnrollmentPoint Event EventConnection Factor Forecast Job Outcome PageInfo Phase Query ReusedId SequenceRange SettingChange Subject SubjectConnection Traffic Trial TrialConnection Unblinding Viewer Windows".split(
        " ",
      ),
    );
    expect(reached.filter((field) => /^(Subject|Event)\./.test(field))).toEqual(
      fields({
        Subject:
          "id externalId sequence phase covariates enrolledAt withdrawn erased hasResponse responseExcluded standing",
        Event:
          "version type at keyId keyLabel keyRole slug traffic previousTraffic alias mergedInto hash sequence externalId covariates previousCovariates amendment rehashedFrom ratio previousRatio addedArms through status previousStatus targetKeyId targetKeyLabel targetKeyRole targetKeySite look analysed conflict personId targetPersonId",
      }),
    );
    // The labels stand only in Trial.arms and Factor.levels.
    for (const arm of ARMS) expect(text.split(arm)).toHaveLength(3);
    expect(reached).not.toContain("Design.blockSizes");
    expect(text).not.toContain(String(RESPONSE));
    expect(text).not.toContain("MATCHED");
  });

  it("an analyst key reads everything but the seed and the keys, and changes nothing", {
    tags: ["slow"],
  }, async () => {
    const { reached, refused } = await walk(as.ANALYST, { mayFail: true });
    const withheld =
      /^(Mutation|Enrollment|Evaluation|ResponseReceipt|NewApiKey|ApiKey|Person|TrialRole|Invitation|\w*Webhook\w*|Delivery)\.|\.(apiKeys|people|seed|refusedValues|webhooks)$/;
    expect(reached.filter((field) => field.startsWith("Mutation."))).toEqual([]);
    // The walked trial lacks some features, so the table answers for their types.
    const ungranted = allFields().filter((field) => !rolesAllowed(...field.split(".")).has("ANALYST"));
    expect([...refused, ...ungranted].filter((field) => !withheld.test(field))).toEqual([]);
    expect(refused).toEqual(expect.arrayContaining(["Trial.seed", "Trial.apiKeys", "Trial.people"]));
  });

  it("finds a description on every field and argument", () => {
    const types = Object.values(schema.getTypeMap()).filter(
      (type) => "getFields" in type && !type.name.startsWith("__"),
    );
    const parts = types
      .flatMap((type) => Object.values(type.getFields()))
      .flatMap((field) => [field, ...(field.args ?? [])]);
    expect(parts.filter(({ description }) => !description).map(String)).toEqual([]);
  });
});

const NORTH = { covariate: "site", level: "north" };
const GRANTEES = [
  ...ROLES.map((role) => ({ name: role, role })),
  ...SITE_ROLES.map((role) => ({ name: `${role} at a site`, role, site: NORTH })),
];
const CALLERS = GRANTEES.flatMap((grantee) =>
  (grantee.role === "PARTICIPANT" ? ["key"] : ["key", "person"]).map((by) => ({ ...grantee, by })),
);

describe("the table of grants", () => {
  it("has an expectation for every field", async () => {
    const columns = [...GRANTEES.map(({ name }) => name), "PERSON", "ORGANIZER"];
    const rows = allFields()
      .sort()
      .map((name) => {
        const allowed = rolesAllowed(...name.split("."));
        const marks = columns.map((column, at) => (allowed.has(column) ? "PRMAGrmpo"[at] : "-")).join("");
        return `${marks} ${name} ${unblindingBy(...name.split(".")) ?? ""}`.trim();
      });
    const legend = `# Who may reach each field, and what reading it is recorded as. Check a new line before you accept it with vitest -u.
# P participant, R recruiter, M monitor, A analyst, G manager; r and m at one site; p any person and o an organizer, outside a trial.`;
    await expect(`${legend}\n${rows.join("\n")}\n`).toMatchFileSnapshot("../fixtures/grants.txt");
  });

  it("keeps from monitors only settings, and fields whose reading is recorded or known to be harmless", () => {
    const isOpen = (name) => rolesAllowed(...name.split(".")).has("MONITOR");
    const types = new Set(allFields().flatMap((name) => (isOpen(name) ? name.split(".")[0] : [])));
    const elsewhere = allFields().filter(
      (name) =>
        types.has(name.split(".")[0]) && !isOpen(name) && !/^(Query|Trial|Subject|Event|Person)\./.test(name),
    );
    expect(elsewhere).toEqual(["Design.blockSize", "Design.blockSizes"]);
  });
});

describe("every caller", { tags: ["slow"] }, () => {
  let within;
  let person;
  /** The walk's own id, `p1`, is at the site. */
  const site = { ...NORTH, level: people(1)[0].covariates.site };
  const strangers = people(60).filter(({ covariates }) => covariates.site !== site.level);
  const ofStrangers = new RegExp(`\\b(${strangers.map(({ externalId }) => externalId).join("|")})\\b`);

  beforeAll(async () => {
    within = await eventfulTrial();
    person = await signUp(service, "Walker");
  });

  async function enter({ role, by, ...caller }) {
    const limit = caller.site && site;
    if (by === "person") {
      await setRole(service.api, within, person, null);
      const { id } = await setRole(service.api, within, person, role, limit);
      return { id, api: person.api, fetch: person.fetch };
    }
    const { id, secret } = await within.createKey(role, null, limit);
    const headers = { authorization: `Bearer ${secret}` };
    const send = (path, options) =>
      fetch(service.url + path, { ...options, headers: { ...options.headers, ...headers } });
    return { id, api: service.api.as(secret), fetch: send };
  }

  const recordedOf = async ({ id }) =>
    (await within.read("unblindings(first: 1000) { keyId what }")).unblindings
      .flatMap(({ keyId, what }) => (keyId === id ? what : []))
      .sort();

  function clientOf({ raw }) {
    return {
      async request(query, variables) {
        const { data, errors } = await raw(String(query), variables);
        if (errors) throw new ApiError(errors[0].message, errors[0].extensions);
        return data;
      },
    };
  }

  it.each(CALLERS)("$name, by $by, gets just the routes and exports of its role", async (caller) => {
    const { name, role } = caller;
    const entered = await enter(caller);
    const post = (path, body, headers = {}) =>
      entered.fetch(path, {
        method: "POST",
        body: JSON.stringify(body),
        headers: { "content-type": "application/json", ...headers },
      });

    // Flags are for programs, so a cookie opens none.
    const mayEvaluate = caller.by === "key" && rolesAllowed("Mutation", "evaluate").has(name);
    for (const path of [`/ofrep/v1/evaluate/flags/${within.id}`, "/ofrep/v1/evaluate/flags"]) {
      const { status } = await post(path, { context: { targetingKey: "p1" } });
      expect(status, path).toBe(mayEvaluate ? 200 : caller.by === "key" ? 403 : 401);
    }
    // These take no key, and so give its holder nothing more.
    for (const path of ["/health", `/join/${within.id}`, "/done"]) {
      const [own, anybody] = [await entered.fetch(path, {}), await fetch(service.url + path)];
      expect([own.status, await own.text()], path).toEqual([anybody.status, await anybody.text()]);
    }
    const query = `subscription { trialUpdated(trialId: "${within.id}") { subjectCount } }`;
    const stream = (await post("/graphql", { query }, { accept: "text/event-stream" })).body.getReader();
    let update = "";
    while (!update.includes("data: {")) update += Buffer.from((await stream.read()).value);
    await stream.cancel();
    const size = caller.site ? 60 - strangers.length : 60;
    expect(update).toContain(role === "PARTICIPANT" ? "FORBIDDEN" : `"subjectCount":${size}}`);
    expect(await recordedOf(entered)).toEqual([]);

    const isUnblinded = role === "ANALYST" || role === "MANAGER";
    const client = clientOf(entered.api);
    for (const kind of Object.keys(EXPORTS)) {
      const written = Array.fromAsync(exportCsv(client, within.id, kind));
      if (!isUnblinded && (role !== "MONITOR" || kind === "matches" || kind === "results")) {
        expect(await codeOf(written), kind).toBe("FORBIDDEN");
        continue;
      }
      const text = (await written).join("");
      if (kind === "results") continue;
      expect([kind, ofStrangers.test(text), text.includes(ARMS[1])]).toEqual([
        kind,
        !caller.site,
        isUnblinded,
      ]);
      if (kind === "subjects") expect(text.match(/^\d+,p\d+,/gm)).toHaveLength(size);
    }
    expect(await recordedOf(entered)).toEqual(isUnblinded ? ["arms", "outcomes", "results"] : []);

    const report = buildReport(client, within.id, { name: "report", subjects: false });
    if (isUnblinded) expect((await report).page).toContain(caller.by === "key" ? entered.id : "Walker");
    else expect(await codeOf(report)).toBe("FORBIDDEN");
  });

  it("is on record after any one field that unblinds", async () => {
    const { ways } = await walk((await enter({ role: "ANALYST", by: "key" })).api, { within, mayFail: true });
    const hasValue = (value, field) =>
      typeof value === "object" &&
      Object.entries(value ?? {}).some(([name, inner]) =>
        name === field ? inner !== null : hasValue(inner, field),
      );
    const unblinding = [...ways].filter(
      ([name]) => unblindingBy(...name.split(".")) && name !== "Trial.seed",
    );
    expect(unblinding.length).toBeGreaterThan(25);
    for (const [name, query] of unblinding) {
      const reader = await enter({ role: "ANALYST", by: "key" });
      const isShown = hasValue((await reader.api.raw(query)).data, name.split(".")[1]);
      expect(await recordedOf(reader), name).toEqual(isShown ? [unblindingBy(...name.split("."))] : []);
    }
  });

  // Managers' writes change the trial, so they come last.
  const inOrder = CALLERS.toSorted(
    (one, other) => Number(one.role === "MANAGER") - Number(other.role === "MANAGER"),
  );
  it.each(inOrder)("$name, by $by, reaches just the fields that it is granted", async (caller) => {
    const entered = await enter(caller);
    // A field that names no trial is not asked in the person's role.
    const outside =
      caller.by === "person"
        ? /^(Query\.(?!trial$)|Mutation\.revokeApiKey|Viewer\.|Person\.|TrialRole\.)/
        : /^$/;
    const isGranted = (name) =>
      rolesAllowed(...name.split(".")).has(outside.test(name) ? "PERSON" : caller.name);
    const { reached, refused, text } = await walk(entered.api, {
      within,
      mayFail: true,
      isLikely: isGranted,
    });
    const inTrial = /^(Mutation|Trial|Subject|Event|Design|Rule)\./;
    expect(
      reached.filter(
        (name) => !isGranted(name) && (caller.by === "key" || inTrial.test(name) || outside.test(name)),
      ),
    ).toEqual([]);
    // The seed is secret while the trial runs.
    expect(refused.filter((name) => isGranted(name) && name !== "Trial.seed")).toEqual([]);
    if (caller.site) expect(text).not.toMatch(ofStrangers);
    if (caller.role === "MONITOR" || caller.role === "PARTICIPANT")
      expect(await recordedOf(entered)).toEqual([]);
  });
});

describe("a trial's key", () => {
  it("opens no other trial", async () => {
    const other = await service.api.createTrial(SEEDED);
    expect(await codeOf(as.ANALYST.trial(other.id).read("name"))).toBe("FORBIDDEN");
    expect(await codeOf(as.RECRUITER.trial(other.id).enrollAll(arrivals(people(1))))).toBe("FORBIDDEN");
    expect(await as.ANALYST.ask("{ trials { nodes { id } } }")).toEqual({ nodes: [{ id: trial.id }] });
  });

  it("is stored hashed, is listed, and is named in the log", async () => {
    const { id, secret } = await trial.createKey("PARTICIPANT", "web page");
    await service.api.as(secret).trial(trial.id).enroll("keyed", people(1)[0].covariates);
    expect(JSON.stringify(await service.sql("select * from api_keys"))).not.toContain(secret.slice(-64));
    expect((await trial.read("apiKeys { id role label revokedAt }")).apiKeys).toContainEqual({
      id,
      role: "PARTICIPANT",
      label: "web page",
      revokedAt: null,
    });
    expect((await trial.all("events", "keyId externalId")).at(-1)).toEqual({
      keyId: id,
      externalId: "keyed",
    });
  });

  it("stops at once, on every server, when revoked", async () => {
    const { api: elsewhere } = await service.startWorker();
    const { id, secret } = await trial.createKey("RECRUITER");
    const remote = elsewhere.as(secret).trial(trial.id);
    await remote.enroll("p1");
    await service.api.revokeKey(id);
    expect(await codeOf(remote.enroll("p1"))).toBe("UNAUTHENTICATED");
    expect(await codeOf(remote.read("name"))).toBe("UNAUTHENTICATED");
  });

  it("does not learn a stored response from a conflict", async () => {
    const error = await refusal(as.PARTICIPANT.trial(trial.id).respond("p1", 1));
    expect(error.code).toBe("CONFLICT");
    expect(JSON.stringify([error.message, error.fields])).not.toContain("987");
  });

  it("works from a page only on the allowed origins", async () => {
    const fenced = await service.api.createTrial({
      design: { kind: "BERNOULLI" },
      allowedOrigins: ["https://Study.example.org/"],
    });
    const { secret } = await fenced.createKey("PARTICIPANT");
    const from = (origin) => service.api.as(secret, { origin }).trial(fenced.id);
    expect((await from("https://study.example.org").enroll("a")).created).toBe(true);
    expect((await from(service.url).enroll("b")).created).toBe(true);
    expect(await codeOf(from("https://other.example.org").enroll("c"))).toBe("FORBIDDEN");
    await service.api.ask(`mutation { setAllowedOrigins(trialId: "${fenced.id}") { id } }`);
    expect((await from("https://other.example.org").enroll("c")).created).toBe(true);
  });

  it("is rate limited only if it is a participant's", async () => {
    const { api } = await service.startWorker({
      variables: { ADMIN_KEY: service.adminKey, PARTICIPANT_RATE_LIMIT: "0.2" },
    });
    const codesOf = async (role) => {
      const client = api.as((await trial.createKey(role)).secret).trial(trial.id);
      const outcomes = await Promise.allSettled(oneTo(30).map(() => client.enroll("p1")));
      return new Set(outcomes.map(({ reason }) => reason?.code));
    };
    expect(await codesOf("PARTICIPANT")).toContain("RATE_LIMITED");
    expect(await codesOf("RECRUITER")).toEqual(new Set([undefined]));
  });
});

describe("the seed", () => {
  it("is committed to from the start, and shown to the admin once the trial is closed", async () => {
    const sealed = await service.api.createTrial({ design: { kind: "BERNOULLI" } });
    const analyst = service.api.as((await sealed.createKey("ANALYST")).secret).trial(sealed.id);
    const { seedHash } = await analyst.read("seedHash");
    expect(await codeOf(sealed.read("seed"))).toBe("FORBIDDEN");
    await sealed.setStatus("CLOSED");
    const { seed } = await sealed.read("seed");
    expect(seed).toMatch(/^[0-9a-f]{64}$/);
    expect(createHash("sha256").update(seed).digest("hex")).toBe(seedHash);
    expect(await codeOf(analyst.read("seed"))).toBe("FORBIDDEN");
  });

  const sha256 = (data) => createHash("sha256").update(data).digest();
  const HASHES = "seedHash logHash events { nodes { hash } }";
  const readAs = async (target, role, selection) =>
    service.api
      .as((await target.createKey(role)).secret)
      .trial(target.id)
      .read(selection);
  async function coinTrial(seed) {
    const target = await service.api.createTrial({ design: { kind: "BERNOULLI" }, seed });
    const enrolled = await target.enrollAll(oneTo(20).map((n) => ({ externalId: `p${n}` })));
    return { ...target, arms: enrolled.map(({ arm }) => arm) };
  }

  /** How many of the 20 arms a reader confirms by trying both against each event's hash, given this key and the salts. */
  async function armsRecovered({ id }, events, key) {
    const stored = await service.sql("select data from events where trial_id = $1 order by version", [id]);
    return events.filter(({ version, at, keyId, sequence, hash }, index) =>
      [0, 1].some((arm) => {
        const personal = sha256(JSON.stringify(stored[index].data.personal ?? null)).toString("hex");
        const data = {
          type: "SUBJECT_ASSIGNED",
          sequence,
          arm,
          block: sequence,
          allocationReason: "COIN",
          personal,
        };
        const message = JSON.stringify([events[index - 1]?.hash, version, Date.parse(at), keyId, data]);
        return createHmac("sha256", key).update(message).digest("hex") === hash;
      }),
    ).length;
  }
  const LOG = "seedHash events { nodes { version at keyId sequence externalId hash } }";

  it.each([
    ["65 bytes", "s".repeat(65), false],
    ["33 letters of two bytes", "é".repeat(33), false],
    ["65 bytes, stored by 0.1.0", "s".repeat(65), true],
  ])("of %s has a hash that is no key, and assigns as it always did", async (_, seed, old) => {
    const long = await coinTrial(seed);
    if (old) {
      await rewriteLog(service.sql, long.id, (data, version) => {
        if (version === 1) data.settings.seedHash = sha256(seed).toString("hex");
      });
    }
    const { seedHash, events, verification } = await long.read(`${LOG} verification { consistent }`);
    expect(seedHash).toBe(sha256(sha256(seed)).toString("hex"));
    expect(verification.consistent).toBe(true);
    expect(await armsRecovered(long, events.nodes, sha256(seed))).toBe(20);
    expect(await armsRecovered(long, events.nodes, Buffer.from(seedHash, "hex"))).toBe(0);

    // Not even a monitor who kept the hash that 0.1.0 showed can read the log's hashes.
    expect(await armsRecovered(long, (await readAs(long, "MONITOR", LOG)).events.nodes, sha256(seed))).toBe(
      0,
    );
    const local = new Trial({ design: { kind: "BERNOULLI" }, seed });
    expect(long.arms).toEqual(oneTo(20).map(() => (local.enroll().treated ? "treatment" : "control")));
  });

  it("cannot be guessed from anything that a blinded key reads", async () => {
    const [weak, twin] = [await coinTrial("42"), await coinTrial("42")];
    const open = await readAs(weak, "ANALYST", LOG);
    expect(open.seedHash).toBe(sha256("42").toString("hex"));
    expect(await armsRecovered(weak, open.events.nodes, "42")).toBe(20);

    const blind = await readAs(weak, "MONITOR", `logHash ${LOG}`);
    expect(await armsRecovered(weak, blind.events.nodes, "42")).toBe(0);
    expect(blind.logHash).toBe(blind.events.nodes.at(-1).hash);
    const seen = JSON.stringify([blind, await readAs(weak, "RECRUITER", "seedHash")]);
    const { seedHash, events } = await weak.read(HASHES);
    for (const hash of [seedHash, ...events.nodes.map(({ hash }) => hash)]) expect(seen).not.toContain(hash);
    expect((await readAs(twin, "MONITOR", "seedHash")).seedHash).not.toBe(blind.seedHash);
  });

  it("has the same hashes for every key when it is random", async () => {
    const random = await coinTrial(null);
    expect(await readAs(random, "MONITOR", HASHES)).toEqual(await random.read(HASHES));
  });
});

describe("a Worker without an admin key", () => {
  it("refuses every request for data, whatever key it brings", async () => {
    const { api } = await service.startWorker({ variables: { ADMIN_KEY: " " } });
    const { secret } = await trial.createKey("ANALYST");
    for (const key of [null, " ", "undefined", service.adminKey, secret]) {
      expect(await codeOf(api.as(key).trial(trial.id).read("name"))).toBe("UNAUTHENTICATED");
    }
  });
});
