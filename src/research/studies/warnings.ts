import type { PopulationName } from "../measure.ts";
import type { Statistic } from "../statistics.ts";
import type { Column, Row, Study, Target } from "../table.ts";
import { COVERS, compared, rowsOf } from "./columns.ts";

const column = (name: string, statistic: Statistic, target?: Target): Column => ({
  ...compared("coin + POOLED", statistic, target),
  name,
});

const unequal = (row: Row): Row => ({ ...row, label: `${row.label}, 4:1`, ratio: [4, 1] });
const matched = (row: Row): Row => ({ ...row, label: `${row.label}, matched`, design: "KK14" });

/** Looks after every `step` subjects from `first` on, in a trial that is planned for 200. */
function looking(name: PopulationName, label: string, first: number, step: number): Row[] {
  const looks = Array.from({ length: (200 - first) / step + 1 }, (_, look) => first + look * step);
  return [{ label: `${name}, ${label}`, size: 200, population: name, looks }];
}

export const WARNING_STUDIES = {
  corrections: {
    title:
      "UNEVEN_CORRECTIONS, and the Wald test's size on the corrected covariates and on those as enrolled",
    rows: [
      ...rowsOf(200, "3% corrected in each arm", "20% corrected in each arm", "20% lowered in each arm"),
      ...rowsOf(200, "20% lowered in each arm").flatMap((row) => [unequal(row), matched(row)]),
      ...rowsOf(
        200,
        "10% lowered in one arm",
        "30% lowered in one arm, 5% in the other",
        "10% lowered in one arm, 10% raised in the other",
      ),
    ],
    columns: [
      column("warned", "unevenCorrections"),
      column("size", "waldSize"),
      column("size as enrolled", "enrolledSize"),
    ],
  },
  survival: {
    title: "CROSSING_HAZARDS and SELECTIVE_CENSORING, and how often the Wald test finds an effect",
    rows: [
      ...rowsOf(60, "equal hazards"),
      ...rowsOf(400, "equal hazards").flatMap((row) => [row, unequal(row)]),
      ...rowsOf(
        400,
        "hazard ratio 0.5",
        "hazard ratio 0.5, 8 distinct times",
        "hazard ratio 0.5, high risks leave both arms",
      ),
      ...rowsOf(1000, "hazard ratio 0.5, high risks leave both arms"),
      ...rowsOf(
        400,
        "hazard ratio 2, then 0.5",
        "hazard ratio 1.5, then 0.67",
        "high risks leave one arm",
        "high risks leave one arm, low risks the other",
      ),
    ],
    columns: [
      column("crossing", "crossingHazards"),
      column("censoring", "selectiveCensoring"),
      column("effect found", "waldPower"),
    ],
  },
  leverage: {
    title: "OUTLYING_RESPONSE",
    rows: [
      ...rowsOf(40, "no effect"),
      ...rowsOf(400, "no effect", "heavy-tailed noise", "lognormal response"),
      ...rowsOf(
        400,
        "999,999 as covariate and response",
        "999 as covariate and response",
        "999 as covariate, 20 as response",
      ),
    ],
    columns: [column("warned", "outlyingResponse")],
  },
  exposures: {
    title: "EXPOSURES_COUNTED",
    rows: rowsOf(20, "10% of views clicked", "90% of views clicked", "views without a value"),
    columns: [column("warned", "exposuresCounted")],
  },
  "early-end": {
    title: "Coverage when a trial is closed at the first look at which the Wald test finds an effect",
    rows: [
      ...looking("no effect", "5 looks", 40, 40),
      ...looking("an effect of 0.2", "5 looks", 40, 40),
      ...looking("no effect", "19 looks", 20, 10),
      ...looking("no effect", "looks from 196 on", 196, 1),
    ],
    columns: [
      column("Wald interval", "stoppedWaldCoverage"),
      column("the verdict's interval", "stoppedCoverage", COVERS),
    ],
  },
} satisfies Record<string, Study>;
