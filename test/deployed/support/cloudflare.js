// Runs in workerd around the deployed bundle, and adds what only Cloudflare has: its clock and jurisdictions.
import { createClock } from "./cloudflare-clock.js";
import worker, { TrialObject as DeployedObject } from "./worker.js";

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
function withJurisdictions(namespace, jurisdiction) {
  return {
    get: (id) => namespace.get(id),
    newUniqueId: () => namespace.newUniqueId(),
    jurisdiction: (name) => withJurisdictions(namespace, name),
    getByName(name, options) {
      objects.set(`${jurisdiction}/${name}`, { name, jurisdiction, ...options });
      return namespace.getByName(`${jurisdiction}/${name}`, options);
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
    const bindings = { ...env, ...variables, TRIALS: withJurisdictions(env.TRIALS) };
    return clock.asRequest(() => worker.fetch(request, bindings, context));
  },
};
