import type { Recruitment } from "../../../core/trial/definition.ts";
import { sizeReached, slotsLeft } from "../../../core/trial/records.ts";
import { objectType, optional, required } from "../../declare.ts";
import { TrialType } from "./trial.ts";

export const RECRUITMENT = {
  target: required(
    "Int",
    "Usable subjects wanted, at most 10,000. While that many slots are held or filled, `enrollSubject` fails with TRIAL_FULL.",
  ),
  holdMinutes: required("Float", "How long a slot waits for the primary response. Fractions are allowed."),
};

type Counts = Record<"usableCount" | "heldCount" | "freeCount" | "sizeReached", number>;

const RecruitmentType = objectType<Recruitment & Counts>(
  "Recruitment",
  "A trial's target, and how far it has come. The three counts sum to the target.",
).withFields({
  ...RECRUITMENT,
  usableCount: required("Int", "Slots whose holder has a primary response that counts."),
  heldCount: required("Int", "Slots whose holder's response is awaited."),
  freeCount: required("Int", "Slots that are still to be taken."),
  sizeReached: required(
    "Int",
    "What is held against `targetSize`: the slots that are taken, or the last target that was met if that is more.",
  ),
});

TrialType.withFields({
  recruitment: optional(RecruitmentType, "Null without a target.", (trial) => {
    const { settings, subjectCount, freedSlots, responseCount } = trial;
    return (
      settings.recruitment && {
        ...settings.recruitment,
        usableCount: responseCount,
        heldCount: subjectCount - freedSlots - responseCount,
        freeCount: slotsLeft(trial) ?? 0,
        sizeReached: sizeReached(trial),
      }
    );
  }),
});
