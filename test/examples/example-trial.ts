import request from "../../examples/create-trial.json" with { type: "json" };

/** The trial that the examples are written for, and the settings that reach it with a key of the given role. */
export async function exampleTrial(service, role, changes = {}) {
  const input = { ...request.variables.input, ...changes };
  const trial = service.api.trial((await service.api.ask(request.query, { input })).id);
  const key = role ? (await trial.createKey(role)).secret : service.adminKey;
  return { trial, env: { url: service.url, key, trial: trial.id } };
}

/** Each outcome and value in the trial's log. */
export async function recorded(trial) {
  const events = await trial.all("events", "outcome value");
  return events.filter(({ value }) => value !== null).map(({ outcome, value }) => [outcome, value]);
}
