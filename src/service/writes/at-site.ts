// The limits on a site's writes. They hold in the command's own transaction, so a subject who has just been moved to
// another site is out of reach at once.

import { FlymatchError } from "../../core/errors.ts";
import { quote } from "../../core/text/names.ts";
import { People } from "../../core/trial/people.ts";
import { isAtSite, type Site } from "../../core/trial/sites.ts";
import type { LiveState } from "../../core/trial/state.ts";

/** These find subjects only by their ids, and pass new covariates to `vet`. Any other command is closed to a site. */
const OPEN_AT_SITE = [
  "getTrial",
  "watchTrial",
  "enroll",
  "evaluate",
  "peek",
  "addAlias",
  "respond",
  "correct",
  "track",
  "withdraw",
  "exclude",
  "include",
  "correctCovariates",
  "fillCovariates",
];

export function checkSiteReach(command: string): void {
  if (!OPEN_AT_SITE.includes(command))
    throw new FlymatchError("FORBIDDEN", "This is not open to the staff of one site.");
}

function refusal(path: string, message: string): FlymatchError {
  return new FlymatchError("FORBIDDEN", message, { fields: [{ path, message }] });
}

/** The state as a site's commands see it: the subjects of other sites are not there, under any of their ids. */
export function stateAtSite(state: LiveState, site: Site): LiveState {
  const { trial, subjects, people } = state;
  const isElsewhere = (id: string): boolean => {
    const subject = subjects.find(id);
    return subject !== undefined && !isAtSite(trial.settings.covariates, site, subject);
  };
  const peopleFor = (id: string): People => (isElsewhere(id) ? new People() : people);
  return {
    ...state,
    subjects: replacing(subjects, {
      find: (id) => (isElsewhere(id) ? undefined : subjects.find(id)),
      findAll: (id) => (isElsewhere(id) ? [] : subjects.findAll(id)),
    }),
    people: replacing(people, { find: (id) => peopleFor(id).find(id), of: (id) => peopleFor(id).of(id) }),
    vet: {
      values(values, path) {
        if (isAtSite(trial.settings.covariates, site, { values })) return;
        const message = `You reach only the subjects whose ${quote(site.covariate)} is ${quote(site.level)}, so it can have no other value.`;
        throw refusal(`${path}.${site.covariate}`, message);
      },
      cluster(fellow, path) {
        if (fellow && !isAtSite(trial.settings.covariates, site, fellow))
          throw refusal(path, "This cluster is not at your site.");
      },
      // An id is one subject's in the whole trial, so here it cannot be hidden that it is taken.
      newId(id, path) {
        if (isElsewhere(id)) throw refusal(path, "This id is not free for your site. Use another.");
      },
    },
  };
}

/** The object, with some of its methods replaced. */
function replacing<Target extends object>(target: Target, methods: Partial<Target>): Target {
  return new Proxy(target, {
    get(_, name) {
      const member = methods[name as keyof Target] ?? target[name as keyof Target];
      return typeof member === "function" ? member.bind(target) : member;
    },
  });
}
