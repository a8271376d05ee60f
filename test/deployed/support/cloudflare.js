// Runs in workerd around the deployed bundle, and adds what only Cloudflare has: its clock, jurisdictions and failures.
import { createClock } from "./cloudflare-clock.js";
import worker, { TrialObject as DeployedObject } from "./worker.js";

export { RequestObject } from "./worker.js";

const clock = createClock();
Date.now = clock.now;
Object.assign(globalThis, { setTimeout: clock.setTimeout, clearTimeout: clock.clearTimeout });

export class TrialObject extends DeployedObject {
  submit(trialId, command) {
    return clock.asRequest(() => super.submit(trialId, command));
  }
}

/** The objects that the Worker has asked for. */
const objects = new Map();

/** In another jurisdiction, the same name is another object. */
function withJurisdictions(namespace, failures, jurisdiction) {
  return {
    get: (id) => namespace.get(id),
    newUniqueId: () => namespace.newUniqueId(),
    jurisdiction: (name) => withJurisdictions(namespace, failures, name),
    getByName(name, options) {
      objects.set(`${jurisdiction}/${name}`, { name, jurisdiction, ...options });
      const stub = namespace.getByName(`${jurisdiction}/${name}`, options);
      return failures.length > 0 ? failing(stub, failures.shift()) : stub;
    },
  };
}

/** A stub whose every call throws an error with these marks. With `arrives`, the object has run the call by then. */
function failing(stub, { arrives, ...marks }) {
  return {
    async submit(...call) {
      if (arrives) await stub.submit(...call);
      throw Object.assign(new Error(), marks);
    },
  };
}

export default {
  fetch(request, env, context) {
    if (request.headers.has("x-platform-state")) {
      return Response.json({ time: clock.trueTime(), objects: [...objects.values()] });
    }
    // As a deployment would change them, but one request at a time.
    const variables = JSON.parse(request.headers.get("x-variables") ?? "{}");
    const failures = JSON.parse(request.headers.get("x-stub-failures") ?? "[]");
    const bindings = { ...env, ...variables, TRIALS: withJurisdictions(env.TRIALS, failures) };
    return clock.asRequest(() => worker.fetch(request, bindings, context));
  },
};
