import { finish } from "../core/math/work.ts";
import { plan } from "../core/planning/plan.ts";
import { PLANNED_CASES } from "./populations/planned.ts";
import type { RealData } from "./populations/real-data.ts";
import { CLUSTER_STUDIES, clusterPrecisionStudy } from "./studies/clusters.ts";
import { ofDefault, row } from "./studies/columns.ts";
import { HARD_CASE_STUDIES } from "./studies/hard-cases.ts";
import { LOOK_STUDIES } from "./studies/looks.ts";
import { MEASURE_STUDIES } from "./studies/measures.ts";
import { armsPrecisionStudy, MORE_ARM_STUDIES } from "./studies/more-arms.ts";
import { PHASE_STUDIES } from "./studies/phases.ts";
import { REFILLING_STUDIES } from "./studies/refilling.ts";
import { SMALL_SAMPLE_STUDIES } from "./studies/small-samples.ts";
import { STRATA_STUDIES } from "./studies/strata.ts";
import { precisionStudy, TWO_ARM_STUDIES } from "./studies/two-arms.ts";
import { WARNING_STUDIES } from "./studies/warnings.ts";
import { WINDOW_STUDIES } from "./studies/windows.ts";
import type { Study, Target } from "./table.ts";

const SIMULATED = {
  ...TWO_ARM_STUDIES,
  ...MORE_ARM_STUDIES,
  ...MEASURE_STUDIES,
  ...HARD_CASE_STUDIES,
  ...STRATA_STUDIES,
  ...PHASE_STUDIES,
  ...CLUSTER_STUDIES,
  ...WARNING_STUDIES,
  ...WINDOW_STUDIES,
  ...LOOK_STUDIES,
  ...REFILLING_STUDIES,
  ...SMALL_SAMPLE_STUDIES,
};
const ON_REAL_DATA = {
  precision: precisionStudy,
  "arms-precision": armsPrecisionStudy,
  "clusters-precision": clusterPrecisionStudy,
};

export type StudyName = keyof typeof SIMULATED | keyof typeof ON_REAL_DATA | "planning";
export const STUDY_NAMES = [...Object.keys({ ...SIMULATED, ...ON_REAL_DATA }), "planning"] as StudyName[];

export function needsData(name: string): name is keyof typeof ON_REAL_DATA {
  return name in ON_REAL_DATA;
}

export function studyNamed(name: StudyName, realData: readonly RealData[] = [], seed = ""): Study {
  if (name === "planning") return planningStudy(seed);
  return needsData(name) ? ON_REAL_DATA[name](realData) : SIMULATED[name];
}

/** Plans each case, to measure the power that trials of that size really have. */
function planningStudy(seed: string): Study {
  const rows = Object.entries(PLANNED_CASES).map(([name, caseOf]) => {
    const { input, mayExceed } = caseOf(seed);
    const { size, design, ratio, dropout } = finish(plan({ ...input, seed }));
    const target: Target = [0.77, mayExceed ? 1 : 0.83];
    return row(name, size, { planned: name }, { design, ratio, dropout, target, seedName: name });
  });
  const title = "Real power at the size that was planned for a power of 0.8";
  return { title, rows, columns: [ofDefault("power", "detection")] };
}
