import { HARD_CASE_STUDIES } from "./hard-cases.ts";
import { MEASURE_STUDIES } from "./measures.ts";
import { armsPrecisionStudy, MORE_ARM_STUDIES } from "./more-arms.ts";
import type { RealData } from "./real-data.ts";
import { SMALL_SAMPLE_STUDIES } from "./small-samples.ts";
import { STRATA_STUDIES } from "./strata.ts";
import type { Study } from "./table.ts";
import { precisionStudy, TWO_ARM_STUDIES } from "./two-arms.ts";
import { WARNING_STUDIES } from "./warnings.ts";

const SIMULATED = {
  ...TWO_ARM_STUDIES,
  ...MORE_ARM_STUDIES,
  ...MEASURE_STUDIES,
  ...HARD_CASE_STUDIES,
  ...STRATA_STUDIES,
  ...WARNING_STUDIES,
  ...SMALL_SAMPLE_STUDIES,
};
const ON_REAL_DATA = { precision: precisionStudy, "arms-precision": armsPrecisionStudy };

export type StudyName = keyof typeof SIMULATED | keyof typeof ON_REAL_DATA;
export const STUDY_NAMES = Object.keys({ ...SIMULATED, ...ON_REAL_DATA }) as StudyName[];

export function needsData(name: string): name is keyof typeof ON_REAL_DATA {
  return name in ON_REAL_DATA;
}

export function studyNamed(name: StudyName, realData: readonly RealData[] = []): Study {
  return needsData(name) ? ON_REAL_DATA[name](realData) : SIMULATED[name];
}
