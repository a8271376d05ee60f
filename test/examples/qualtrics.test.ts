import { describe, expect, it } from "vitest";
import steps from "../../examples/qualtrics/web-service.json" with { type: "json" };
import { useService } from "../support/service.ts";
import { exampleTrial } from "./example-trial.ts";

const service = useService();

/** What the Web Service step does: it pipes text into each parameter, blank if unanswered. */
async function sendStep(nests, step, env, answers) {
  const known = { trialId: env.trial, ...answers };
  const body = {};
  for (const [name, template] of Object.entries(steps[step])) {
    const path = nests ? name.split(".") : [name];
    const parent = path
      .slice(0, -1)
      .reduce((object, part) => Object.assign(object, { [part]: object[part] ?? {} })[part], body);
    parent[path.at(-1)] = template.replace(
      /\$\{(?:e:\/\/Field|q:\/)\/(\w+).*?\}/g,
      (_, field) => known[field] ?? "",
    );
  }
  return post(env, body);
}

async function post({ url, key }, body) {
  const headers = { "Content-Type": "application/json", Authorization: `Bearer ${key}` };
  return (await fetch(`${url}/graphql`, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

describe.each([
  ["nested", true],
  ["flat", false],
])("the Qualtrics Web Service step, with its dotted names %s", (_, nests) => {
  const send = (...request) => sendStep(nests, ...request);
  const answers = { PROLIFIC_PID: "5f8d0d55b54764421b7156c1", QID1: " 34", QID3: "40", QID4: "62" };

  it("enrolls and responds with strings only, and a blank for an unanswered question", async () => {
    const { trial, env } = await exampleTrial(service, "PARTICIPANT");
    const { data } = await send("enroll", env, answers);
    expect(await send("respond", env, answers)).toEqual({ data: { recordResponse: { created: true } } });
    expect(await trial.all("subjects", "covariates arm response")).toEqual([
      { covariates: { age: 34, gender: null, baseline: 40 }, arm: data.enrollSubject.arm, response: 62 },
    ]);
  });

  it("gets no arm without an id or a required answer, and never stores a blank as 0", async () => {
    const { trial, env } = await exampleTrial(service, "PARTICIPANT");
    const codeWithout = async (step, field) =>
      (await send(step, env, { ...answers, [field]: undefined })).errors[0].extensions.code;
    expect(await codeWithout("enroll", "PROLIFIC_PID")).toBe("BAD_USER_INPUT");
    expect(await codeWithout("enroll", "QID1")).toBe("BAD_USER_INPUT");
    await send("enroll", env, answers);
    expect(await codeWithout("respond", "QID4")).toBe("BAD_USER_INPUT");
    expect(await trial.read("subjectCount responseCount")).toEqual({ subjectCount: 1, responseCount: 0 });
  });
});

it("keeps the dots in a flat covariate's own name, and refuses a variable that is given twice", async () => {
  const covariates = [{ name: "q1.a" }, { name: "__proto__" }];
  const { trial, env } = await exampleTrial(service, "PARTICIPANT", { covariates });
  const flat = {
    query: steps.enroll.query,
    "variables.trialId": trial.id,
    "variables.id": "ann",
    "variables.covariates.q1.a": "1",
    "variables.covariates.__proto__": "2",
  };
  for (const name of ["variables", "variables.covariates"]) {
    const { errors } = await post(env, { ...flat, [name]: "{}" });
    expect(errors[0].extensions).toMatchObject({ code: "BAD_USER_INPUT", fields: [{ path: name }] });
  }
  await post(env, flat);
  const [ann] = await trial.all("subjects", "covariates");
  expect(Object.entries(ann.covariates)).toEqual([
    ["q1.a", 1],
    ["__proto__", 2],
  ]);
});
