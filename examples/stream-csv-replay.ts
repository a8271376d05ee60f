// A file shows each person's outcomes in one arm only. These are the three ways in which stream-csv.ts makes do.
import type { SchemaType } from "../src/client/graphql.ts";
import { DEFAULT_ARMS, lowestTerms, slotsOf } from "../src/core/designs/arms.ts";
import type { DesignKind } from "../src/core/designs/types.ts";
import type { Observation, Outcome } from "../src/core/outcomes/outcomes.ts";
import type { Study, StudySubject } from "../src/files/study/study.ts";
import { Trial } from "../src/library/trial.ts";

export interface ReplayOptions {
  effect?: number[];
  keepArms?: boolean;
  tracked?: boolean;
  design?: DesignKind;
  seed?: string;
}

type TrialInput = SchemaType<"CreateTrialInput"> & { outcomes: Outcome[] };

export interface Replay {
  input: TrialInput;
  arrivals: StudySubject[];
  /** What a subject shows in the arm that it drew, for each outcome. */
  observe(subject: StudySubject, arm: number): (Observation | null)[];
  notes: string[];
}

export function replayOf(file: string, study: Study, options: ReplayOptions): Replay {
  const input = trialInput(file, study, options);
  if (options.effect) return withEffects(study, input, options.effect);
  if (study.arms.length === 0) throw new Error("The file has no arms, so choose an --effect.");
  return options.keepArms ? inOwnArms(study, input) : whereArmsAgree(study, input);
}

function trialInput(
  file: string,
  study: Study,
  { effect, keepArms, tracked, design, seed }: ReplayOptions,
): TrialInput {
  const { covariates, factors, strata, subjects } = study;
  // A chosen effect is not that of the file's treatment, so two arms go by the default names.
  const arms = effect && study.arms.length <= 2 && !factors ? [...DEFAULT_ARMS] : study.arms;
  const ratio = lowestTerms(study.ratio ?? arms.map(() => 1));
  const outcomes = study.outcomes.map((outcome, at): Outcome => {
    const type = effect && at === 0 && outcome.type === "BINARY" ? "NUMERIC" : outcome.type;
    return { ...outcome, type, tracked: tracked ?? false };
  });
  if (tracked && subjects.some(({ observations }) => observations.includes(null)))
    throw new Error("Some outcomes are missing, and as tracked ones they would count as 0.");
  return {
    name: `Example: ${file.slice(-100)}`,
    ...(factors ? { factors } : { arms }),
    ratio,
    covariates: covariates as TrialInput["covariates"],
    outcomes,
    design: { kind: design ?? (keepArms ? "PERMUTED_BLOCKS" : "KK21_STEPWISE"), strata },
    plannedSize: slotsOf(ratio) * Math.ceil(subjects.length / slotsOf(ratio)),
    seed,
  };
}

/** Everybody keeps their own outcomes. Left in the primary one, the study's own effects would count as noise. */
function withEffects(study: Study, input: TrialInput, given: number[]): Replay {
  const others = (input.ratio?.length ?? 2) - 1;
  if (given.length !== others)
    throw new Error(`--effect needs a number for each arm but the first, which is ${others}.`);
  if (input.outcomes[0].type !== "NUMERIC")
    throw new Error(`An effect cannot be added to a ${input.outcomes[0].type} outcome.`);
  const removed = ownEffects(study);
  const sizes = removed.slice(1).map((effect) => effect.toPrecision(4));
  return {
    input,
    arrivals: study.subjects,
    observe: ({ arm: own, observations: [first, ...rest] }, arm) => [
      first && { ...first, value: first.value - removed[own] + (given[arm - 1] ?? 0) },
      ...rest,
    ],
    notes: [
      ...(removed.some(Boolean)
        ? [`The file's own effect, ${sizes.join(" and ")}, is taken out first.`]
        : []),
      `Effect added: ${given.join(", ")}.${input.outcomes.length > 1 ? " The new arms have no effect on the other outcomes." : ""}`,
    ],
  };
}

/** Each arm's mean of the primary outcome, less the reference's. It is 0 where either has no response. */
function ownEffects({ arms, subjects }: Study): number[] {
  const means = Array.from({ length: Math.max(1, arms.length) }, (_, arm) => {
    const values = subjects.flatMap((subject) =>
      subject.arm === arm ? (subject.observations[0]?.value ?? []) : [],
    );
    return values.reduce((sum, value) => sum + value, 0) / values.length;
  });
  return means.map((mean) => mean - means[0] || 0);
}

/** The file's arms were random, so those who draw theirs again are a random part, and their effects are the real ones. */
function whereArmsAgree({ subjects }: Study, input: TrialInput): Replay {
  if (input.outcomes[0].tracked)
    throw new Error("A tracked outcome cannot be left out, so pass --keep-arms or --effect.");
  return {
    input,
    arrivals: subjects,
    observe: (subject, arm) => (subject.arm === arm ? subject.observations : []),
    notes: ["Outcomes are recorded only for those who draw the arm that they had in the file."],
  };
}

/** Where arms depend only on the seed, the library tells the next one, and the next person of that arm arrives. */
function inOwnArms({ arms, subjects, strata }: Study, input: TrialInput): Replay {
  if (!["BERNOULLI", "BCRD", "PERMUTED_BLOCKS"].includes(input.design?.kind ?? "") || strata.length > 0)
    throw new Error(
      "--keep-arms needs a design that ignores the covariates: BERNOULLI, BCRD or PERMUTED_BLOCKS, without strata.",
    );
  const twin = new Trial({ ...input, covariates: [] });
  const queues = arms.map((_, arm) => subjects.filter((subject) => subject.arm === arm).reverse());
  const next = (): StudySubject | undefined => queues[arms.indexOf(twin.enroll().arm)].pop();
  const arrivals: StudySubject[] = [];
  for (let subject = next(); subject; subject = next()) arrivals.push(subject);
  return {
    input,
    arrivals,
    observe(subject, arm) {
      if (subject.arm !== arm)
        throw new Error(`The server gave row ${subject.row} another arm than the library did.`);
      return subject.observations;
    },
    notes: [
      `Everybody keeps the file's arm. Left over when the first arm ran out: ${subjects.length - arrivals.length}.`,
    ],
  };
}
