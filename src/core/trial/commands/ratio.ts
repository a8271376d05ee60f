// Changing the ratio of a running trial, which starts a phase.

import { defineRatio } from "../../designs/arms.ts";
import { DESIGNS } from "../../designs/table.ts";
import { DESIGN_KINDS } from "../../designs/types.ts";
import { FlymatchError, Problems } from "../../errors.ts";
import { enforceLimit, TRIAL_LIMITS, WRITE_LIMITS } from "../../limits.ts";
import { checkLabels, checkList, checkText } from "../../text/checks.ts";
import { currentRatio, phasesOf } from "../phases.ts";
import type { TrialSettings } from "../records.ts";
import type { LiveState } from "../state.ts";
import { type Decision, type Occasion, refuseIfClosed } from "./shared.ts";

export interface ChangeRatioInput {
  /** A number for every arm, the added ones last. 0 closes an arm to newcomers. */
  ratio: readonly number[];
  addArms?: readonly string[] | null;
  reason: string;
}

/** The ratio that the trial has already is no change, so a retry is safe. */
export function* changeRatio(state: LiveState, input: ChangeRatioInput, { now }: Occasion): Decision {
  const { settings } = state.trial;
  const { reason } = input;
  refuseIfFixed(settings);
  const problems = new Problems();
  checkText(reason, WRITE_LIMITS.reasonLength, problems, "reason");
  const parts = checkList(input.ratio, problems, "ratio") ?? [];
  const addedArms = (checkList(input.addArms, problems, "addArms") ?? []).map((arm) => String(arm).trim());
  problems.throwIfAny();
  const previousRatio = currentRatio(settings);
  if (isInForce(settings, parts, addedArms)) return;

  const arms = [...settings.arms, ...addedArms];
  if (settings.factors && addedArms.length > 0)
    problems.add("addArms", "A factorial trial cannot gain an arm: its arms are its factors' combinations.");
  enforceLimit("arms", "arms", arms.length, TRIAL_LIMITS.arms);
  checkLabels(arms, problems, (at) => `addArms.${at - settings.arms.length}`);
  problems.throwIfAny();
  const ratio = defineRatio(parts, arms, problems, { mayClose: true });
  problems.throwIfAny();
  refuseIfClosed(state);
  enforceLimit("phases", "phases", phasesOf(settings).length + 1, TRIAL_LIMITS.phases);
  yield { type: "RATIO_CHANGED", ratio, previousRatio, addedArms, reason, at: now.getTime() };
}

function refuseIfFixed(settings: TrialSettings): void {
  const { kind } = settings.design;
  if (settings.recruitment) {
    const why = "the target promises each arm its share in one ratio";
    throw new FlymatchError(
      "CONFLICT",
      `The ratio of a trial with a recruitment target cannot change: ${why}.`,
    );
  }
  if (!DESIGNS[kind].hasPhases) {
    const others = DESIGN_KINDS.filter((other) => DESIGNS[other].hasPhases).join(", ");
    throw new FlymatchError(
      "CONFLICT",
      `The ratio of a ${kind} trial cannot change. It can under ${others}.`,
    );
  }
}

/** Whether this is the present ratio, with no new arms or with those that the latest phase added. */
function isInForce(settings: TrialSettings, parts: readonly number[], addedArms: string[]): boolean {
  const { arms, design, ratioChanges } = settings;
  const lastAdded = arms.slice((ratioChanges?.at(-2) ?? design).ratio.length);
  if (addedArms.length > 0 && JSON.stringify(addedArms) !== JSON.stringify(lastAdded)) return false;
  const problems = new Problems();
  const ratio = defineRatio(parts, arms, problems, { mayClose: true });
  return problems.fields.length === 0 && ratio.join() === currentRatio(settings).join();
}
