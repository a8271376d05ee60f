import { positionsWhere } from "../../math/arrays.ts";
import type { Work } from "../../math/work.ts";
import { quoteName } from "../../text/names.ts";
import { isBlank, phaseAt, ratiosOf } from "../../trial/experiment.ts";
import { type Measured, observationsOf, type Within } from "../sample/measured.ts";
import { concurrentIn } from "../sample/phases.ts";
import type { Warning } from "../types.ts";
import { binCovariates } from "./covariate-bins.ts";
import { anyBinPValue, covariatePValue, memberDropoutPValue, totalOf } from "./dropout-tests.ts";
import { RECORD_ZEROS } from "./response-shape.ts";

/** The chance of a needless warning about the arm, and again about all the covariates together. */
const FALSE_ALARM_RATE = 0.004;

/** Who is left out for want of a response, and whether they differ from those who responded. */
export function* dropoutWarnings({ experiment, comparison }: Measured, within?: Within): Work<Warning[]> {
  const { assigned, clusters } = experiment;
  const { values, unfollowed } = observationsOf(experiment, comparison);
  const isConcurrent = concurrentIn(experiment, comparison);
  const counts = (position: number): boolean =>
    isConcurrent(position) && !unfollowed?.[position] && (within?.(clusters?.[position] ?? position) ?? true);
  const positions = positionsWhere(assigned.length, counts);
  const lacking = new Uint8Array(positions.length).map((_, row) =>
    Number(Number.isNaN(values[positions[row]])),
  );
  const everybody = { size: positions.length, marked: lacking.reduce((sum, mark) => sum + mark, 0) };
  yield 20 * assigned.length;
  if (everybody.marked === 0) return [];
  const compared = comparison.groups.flat();
  const byPhase = ratiosOf(experiment).map(() => compared.map(() => ({ size: 0, marked: 0 })));
  for (const [row, position] of positions.entries()) {
    const bin = byPhase[phaseAt(experiment, position)][compared.indexOf(assigned[position])];
    bin.size++;
    bin.marked += lacking[row];
  }
  const byArmText = compared
    .map((arm, at) => {
      const { size, marked } = totalOf(byPhase.map((bins) => bins[at]));
      return `${marked} of ${size} in ${quoteName(experiment.arms[arm])}`;
    })
    .reverse();
  const advice = 2 * everybody.marked > everybody.size ? ` ${RECORD_ZEROS}` : "";
  const missing = {
    code: "MISSING_RESPONSES",
    message: `${clusters ? "Members" : "Subjects"} without a response are left out: ${byArmText.join(" and ")}. The estimate is the effect on those who responded, which may differ from the effect on everybody, and it may be biased if the arm affects who responds.${advice}`,
  };

  // An erasure removes the covariates with the response, which is no sign that one predicts the other.
  const isKnown = (row: number): boolean => !(lacking[row] && isBlank(experiment, positions[row]));
  const known = positions.filter((_, row) => isKnown(row));
  const marks = lacking.filter((_, row) => isKnown(row));
  // The tests of covariates take subjects to be independent, which members of a cluster are not.
  const binned = !clusters && marks.includes(1) ? yield* binCovariates(experiment, known, marks) : [];
  const causes = binned
    .filter((covariate) => binned.length * covariatePValue(covariate) < FALSE_ALARM_RATE)
    .map(({ name }) => quoteName(name));
  // Arms are compared within phases, since a late phase can have both fewer responses and another ratio.
  const pValue = clusters
    ? yield* memberDropoutPValue(experiment, comparison, counts)
    : anyBinPValue(byPhase);
  const byArm = (pValue ?? 1) < FALSE_ALARM_RATE;
  if (!byArm && causes.length === 0) return [missing];
  const consequence = byArm
    ? "The arms' responders are then not comparable, and the estimate may be biased."
    : "The responders are then not typical of those who enrolled, and the estimate is about them alone.";
  const message = `Who responds depends on ${[...(byArm ? ["the arm"] : []), ...causes].join(" and ")}. ${consequence}`;
  return [missing, { code: "SELECTIVE_DROPOUT", message }];
}
