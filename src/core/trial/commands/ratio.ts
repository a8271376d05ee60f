// Changing the ratio of a running trial, which starts a phase.

import { defineRatio } from "../../designs/arms.ts";
import { PHASED_DESIGNS } from "../../designs/table.ts";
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

function refuseIfFixed({ design: { kind }, recruitment, looks }: TrialSettings): void {
  if (looks) {
    const why = "their boundaries count on every subject adding as much information";
    throw new FlymatchError("CONFLICT", `The ratio of a trial with planned looks cannot change: ${why}.`);
  }
  if (!recruitment && PHASED_DESIGNS.includes(kind)) return;
  const message = recruitment
    ? "The ratio of a trial with a recruitment target cannot change: the target promises each arm its share in one ratio."
    : `The ratio of a ${kind} trial cannot change. It can under ${PHASED_DESIGNS.join(", ")}.`;
  throw new FlymatchError("CONFLICT", message);
}

/** Whether this is the present ratio. A retry of the latest change also names the arms that it added. */
function isInForce(settings: TrialSettings, parts: readonly number[], addedArms: string[]): boolean {
  const { arms, design, ratioChanges } = settings;
  const lastAdded = arms.slice((ratioChanges?.at(-2) ?? design).ratio.length);
  if (addedArms.length > 0 && JSON.stringify(addedArms) !== JSON.stringify(lastAdded)) return false;
  const problems = new Problems();
  const ratio = defineRatio(parts, arms, problems, { mayClose: true });
  return problems.fields.length === 0 && ratio.join() === currentRatio(settings).join();
}
