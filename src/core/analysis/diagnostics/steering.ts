import { counted } from "../../text/numbers.ts";
import type { ClusterConflict, TrialFacts } from "../../trial/records.ts";
import type { Warning } from "../types.ts";

/** What was done to the trial that its data do not show. */
export function steeringWarnings(
  { steering, settings }: TrialFacts,
  conflicts: ReadonlyMap<number, ClusterConflict>,
): Warning[] {
  const movedCount = [...conflicts.values()].filter((conflict) => conflict === "OTHER_CLUSTER").length;
  const { overriddenCount, mergedCount, servings } = steering;
  // Tracked events count again once a serving has ended, but not in the windows that it cut short.
  const mayFollowServing = servings.some(
    ({ to, subjectCount }) =>
      subjectCount > 0 &&
      settings.outcomes.some(({ tracked, windowHours }) => !tracked || (to !== null && !windowHours)),
  );
  const findings = [
    overriddenCount > 0 && {
      code: "OVERRIDDEN_SUBJECTS",
      message: `${counted(overriddenCount, "subject")} had an override while enrolled. They are analysed in the arm that they were assigned, whatever they were shown.`,
    },
    mergedCount > 0 && {
      code: "MERGED_SUBJECTS",
      message: `Aliases showed ${counted(mergedCount, "enrollment")} to be of somebody who had enrolled before. Each left the analysis, and its events went to the earlier one. These people may have seen two arms.`,
    },
    movedCount > 0 && {
      code: "MEMBERS_MOVED",
      message: `${counted(movedCount, "member")} came back with another cluster. Each keeps its first cluster and that arm, so one cluster's people may have seen two arms, which tends to hide an effect.`,
    },
    conflicts.size > movedCount && {
      code: "CLUSTER_COVARIATES_DIFFER",
      message: `${counted(conflicts.size - movedCount, "member")} gave other values of their cluster's covariates than it has. The cluster's own stand. Check that two clusters do not share an id.`,
    },
    mayFollowServing && {
      code: "ARM_SERVED",
      message:
        "One arm was served to everybody after enrollment had begun. Outcomes that came after that may reflect it and not the subject's own arm, which tends to hide an effect. Analyse as of the version before to leave them out.",
    },
  ];
  return findings.flatMap((finding) => finding || []);
}
