import { graphql, type ResultOf, type SchemaType } from "../../../client/graphql.ts";
import { CLUSTER_FIELDS, RANGES } from "../../../core/planning/request.ts";
import type { PilotInput } from "../../../core/planning/simulation/types.ts";
import type { Range } from "../../../core/text/checks.ts";
import { pilotOfStudy } from "../../../files/study/pilot.ts";
import { pilotFromTable } from "../../../files/study/read.ts";
import type { Study } from "../../../files/study/study.ts";
import type { ChosenFile, Reading } from "../../files/read-file.ts";
import { readStudy } from "../../files/read-study.ts";
import { NumberReader } from "../../text/number-reader.ts";
import { TextField } from "../../ui/form.tsx";
import { decimal, SettingTable, text, whole } from "../../ui/settings.tsx";
import { BLANK_LOOKS, looksInput } from "../new-trial/looks.tsx";

/** Reads a percentage as a share. Its range is checked here, because the server would word it in fractions. */
function readShare(typed: string, read: NumberReader, path: string): number | null {
  const percent = read.decimal(typed.replace(/%\s*$/, ""), path);
  if (percent === null) return null;
  const value = Number((percent / 100).toPrecision(15));
  const [allows, , words]: Range = RANGES[path as keyof typeof RANGES];
  if (words && !allows(value)) read.refuse(path, `Must be ${words}, but got ${percent}%.`);
  return value;
}

const share = text(TextField, readShare);

export const PLAN_FIELDS = new SettingTable({
  baseRate: share({ label: "Base rate (%)", hint: "How many in 100 have a yes." }),
  mean: decimal({ label: "Mean", hint: "The average, counting any zeros. Only a lift needs it." }),
  standardDeviation: decimal({
    label: "Standard deviation",
    hint: "How far a subject typically is from the mean.",
  }),
  covariateCount: whole({
    label: "Number of covariates",
    placeholder: "4, if they explain anything",
    hint: "In a small trial, each one costs a little.",
  }),
  varianceExplained: share({
    label: "Variance explained by covariates (%)",
    placeholder: "0",
    hint: "Covariates are what you know of a subject on arrival. One that correlates 0.5 with the outcome explains 25%. If unsure, leave this empty.",
  }),
  clusterSize: decimal({ label: "Mean size of a cluster", hint: "Its number of members." }),
  clusterSizeDeviation: decimal({
    label: "Standard deviation of the sizes",
    placeholder: "0",
    hint: "Uneven clusters tell less than equal ones.",
  }),
  intraclassCorrelation: decimal({
    label: "Intraclass correlation",
    hint: "From 0 to 1: the share of the outcome's variance that members have in common. Covariates explain part of this share.",
  }),
  dropout: share({ label: "Dropout (%)", hint: "Those who enroll, but whose outcome you never learn." }),
  power: share(
    { label: "Power (%)", hint: "The chance that the trial detects the effect, if it is real." },
    "80",
  ),
  level: share(
    {
      label: "Confidence level (%)",
      hint: "At 95, there is a 5% chance of finding an effect where there is none.",
    },
    "95",
  ),
});

/** The form as typed. Shares are percentages here. */
export const BLANK_PLAN = {
  ...PLAN_FIELDS.blank,
  ...BLANK_LOOKS,
  outcome: "RATE" as "RATE" | "NUMBER" | "PILOT",
  file: null as ChosenFile | null,
  effectKind: "ABSOLUTE" as "ABSOLUTE" | "RELATIVE",
  effect: "",
  unit: "SUBJECTS" as "SUBJECTS" | "CLUSTERS",
  ratio: "1:1",
};

export type PlanDraft = typeof BLANK_PLAN;

/** Whether this way of describing the outcome takes the setting. */
export function planTakes({ outcome, unit }: PlanDraft, name: keyof typeof PLAN_FIELDS.blank): boolean {
  if (CLUSTER_FIELDS.some((field) => field === name)) return unit === "CLUSTERS" && outcome !== "PILOT";
  if (name === "baseRate") return outcome === "RATE";
  if (name === "mean" || name === "standardDeviation") return outcome === "NUMBER";
  return outcome !== "PILOT" || (name !== "covariateCount" && name !== "varianceExplained");
}

/** Whether the effect is typed in percentage points. */
export function isRate({ outcome }: PlanDraft, pilot: PilotInput | null): boolean {
  if (outcome !== "PILOT") return outcome === "RATE";
  return pilot?.rows.every(({ response }) => response === null || response === 0 || response === 1) ?? false;
}

/** The draft without whatever the form hides. `pilot` is null unless a file was read. */
export function planInput(draft: PlanDraft, pilot: PilotInput | null): SchemaType<"PlanInput"> {
  const read = new NumberReader();
  const isRelative = draft.effectKind === "RELATIVE";
  const path = isRelative ? "relativeEffect" : "effect";
  const effect =
    isRelative || isRate(draft, pilot)
      ? readShare(draft.effect, read, path)
      : read.decimal(draft.effect, path);
  if (draft.outcome === "PILOT" && !pilot) read.refuse("pilot", "Choose a file that can be read.");
  const input = {
    ...PLAN_FIELDS.read(draft, (name) => planTakes(draft, name), read),
    pilot: (pilot ?? undefined) as SchemaType<"PilotInput"> | undefined,
    [path]: effect,
    looks: looksInput(draft, read),
    ratio: read.wholes(draft.ratio, "ratio", "2:1:1"),
  };
  for (const needed of ["baseRate", "standardDeviation", "clusterSize", "intraclassCorrelation", path]) {
    if (input[needed as keyof typeof input] === null) read.refuse(needed, "Must not be empty.");
  }
  if (input.ratio.length === 1) read.refuse("ratio", "Give a number for each arm, such as 1:1:1 for three.");
  read.throwIfAny();
  return input;
}

export const PLAN = graphql(`query Plan($input: PlanInput!) { plan(input: $input) {
  size ratio outcomeType design estimator power textbookSize capacity summary assumptions
  clusters { subjects } arms { name size } methods { design size } curve { size power } warnings { code message } } }`);

export type Plan = ResultOf<typeof PLAN>["plan"];

export interface PilotReading extends Reading {
  study?: Study;
  pilot: PilotInput | null;
}

export function readPilot(file: ChosenFile): PilotReading {
  const reading = readStudy(file, pilotFromTable);
  if (!reading.study) return { ...reading, pilot: null };
  try {
    const { pilot, notes } = pilotOfStudy(reading.study);
    return { ...reading, pilot, notes: [...reading.notes, ...notes] };
  } catch (error) {
    return { ...reading, pilot: null, error };
  }
}
