import type { SchemaType } from "../../../client/graphql.ts";
import { graphql, type ResultOf } from "../../../client/graphql.ts";
import { RANGES } from "../../../core/planning/request.ts";
import type { PilotInput } from "../../../core/planning/simulation/types.ts";
import type { Range } from "../../../core/text/ranges.ts";
import type { ChosenFile } from "../../files/settings.ts";
import { NumberReader } from "../../text/number-reader.ts";

/** The form as typed. Shares are percentages here. */
export const BLANK_PLAN = {
  outcome: "RATE" as "RATE" | "NUMBER" | "PILOT",
  baseRate: "",
  mean: "",
  standardDeviation: "",
  file: null as ChosenFile | null,
  effectKind: "ABSOLUTE" as "ABSOLUTE" | "RELATIVE",
  effect: "",
  ratio: "1:1",
  dropout: "",
  covariateCount: "",
  varianceExplained: "",
  power: "80",
  level: "95",
};

export type PlanDraft = typeof BLANK_PLAN;

/** Whether the effect is typed in percentage points. */
export function isRate({ outcome }: PlanDraft, pilot: PilotInput | null): boolean {
  if (outcome !== "PILOT") return outcome === "RATE";
  return pilot?.rows.every(({ response }) => response === null || response === 0 || response === 1) ?? false;
}

/** The draft without whatever the form hides. `pilot` is null unless a file was read. */
export function planInput(draft: PlanDraft, pilot: PilotInput | null): SchemaType<"PlanInput"> {
  const read = new NumberReader();
  /** The server would word its range as fractions. */
  function share(text: string, path: keyof typeof RANGES): number | null {
    const percent = read.decimal(text.replace(/%\s*$/, ""), path);
    if (percent === null) return null;
    const value = Number((percent / 100).toPrecision(15));
    const [allows, , words]: Range = RANGES[path];
    if (words && !allows(value)) read.refuse(path, `Must be ${words}, but got ${percent}%.`);
    return value;
  }
  function needed<Value>(value: Value | null, path: string, message = "Must not be empty."): Value | null {
    if (value === null) read.refuse(path, message);
    return value;
  }
  const isRelative = draft.effectKind === "RELATIVE";
  const effect =
    isRelative || isRate(draft, pilot)
      ? share(draft.effect, isRelative ? "relativeEffect" : "effect")
      : read.decimal(draft.effect, "effect");
  const covariates = () => ({
    covariateCount: read.whole(draft.covariateCount, "covariateCount"),
    varianceExplained: share(draft.varianceExplained, "varianceExplained"),
  });
  const outcomes = {
    RATE: () => ({ baseRate: needed(share(draft.baseRate, "baseRate"), "baseRate"), ...covariates() }),
    NUMBER: () => ({
      mean: read.decimal(draft.mean, "mean"),
      standardDeviation: needed(
        read.decimal(draft.standardDeviation, "standardDeviation"),
        "standardDeviation",
      ),
      ...covariates(),
    }),
    PILOT: () => ({
      pilot: needed(pilot, "pilot", "Choose a file that can be read.") as SchemaType<"PilotInput">,
    }),
  };
  const input = {
    ...outcomes[draft.outcome](),
    [isRelative ? "relativeEffect" : "effect"]: needed(effect, isRelative ? "relativeEffect" : "effect"),
    ratio: read.wholes(draft.ratio, "ratio", "2:1:1"),
    dropout: share(draft.dropout, "dropout"),
    power: share(draft.power, "power"),
    level: share(draft.level, "level"),
  };
  if (input.ratio.length === 1) read.refuse("ratio", "Give a number for each arm, such as 1:1:1 for three.");
  read.throwIfAny();
  return input;
}

export const PLAN = graphql(`query Plan($input: PlanInput!) { plan(input: $input) {
  size ratio outcomeType design estimator power textbookSize capacity summary assumptions
  arms { name size } methods { design size } curve { size power } warnings { code message } } }`);

export type Plan = ResultOf<typeof PLAN>["plan"];
