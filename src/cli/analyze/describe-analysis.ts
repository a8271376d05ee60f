import type { Interval } from "../../inference/types.ts";
import { count, counted, intervalText, levelText, number, pValueText } from "../../wording/numbers.ts";
import { allResponsesEqual, nullEffectText } from "../../wording/summary.ts";
import type { StudyAnalysis } from "./analyze-study.ts";

const LEVELS_SHOWN = 6;

/** The result in plain words, after what was read, so that a misread column shows. */
export function describeAnalysis(result: StudyAnalysis): string {
  const { summary, matchCount } = result;
  const pairs = matchCount > 0 ? `, ${counted(matchCount, "matched pair")}` : "";
  return [
    `Subjects    ${count(result.subjectCount)}, of whom ${count(result.subjectsUsed)} are analysed`,
    `Design      ${result.design}${pairs}`,
    `Covariates  ${result.covariates.map(describeCovariate).join(", ") || "none"}`,
    `Estimator   ${result.estimator}`,
    "",
    summary.headline,
    summary.detail,
    summary.method,
    ...(allResponsesEqual(result.armResponses) ? [] : ["", ...intervalTable(result)]),
    ...result.warnings.flatMap(({ message }) => ["", `Warning: ${message}`]),
  ]
    .map(withoutControls)
    .join("\n");
}

function intervalTable(result: StudyAnalysis): string[] {
  const { wald, randomization, bootstrap, level } = result;
  const range = (interval: Interval): string => intervalText(interval, [result.nullEffect]);
  const rows = [
    ["Method", `${levelText(level)} interval`, `Against ${nullEffectText(result.nullEffect)}`],
    randomization && [
      "Randomization",
      range(randomization.interval),
      `${pValueText(randomization.pValue, level)}, ${randomization.exhaustive ? `all ${counted(randomization.draws, "assignment")}` : counted(randomization.draws, "draw")}`,
    ],
    [
      "Wald",
      range(wald.interval),
      `${pValueText(wald.pValue, level)}, standard error ${number(wald.standardError)}`,
    ],
    bootstrap && [
      "Bootstrap",
      range(bootstrap.interval),
      `standard error ${number(bootstrap.standardError)}`,
    ],
    result.summary.interim ? ["Anytime", range(result.anytimeInterval), ""] : null,
  ].filter((row) => row !== null);
  const width = Math.max(...rows.map(([, interval]) => interval.length));
  return rows.map(([name, interval, rest]) =>
    `  ${name.padEnd(15)}${interval.padEnd(width)}  ${rest}`.trimEnd(),
  );
}

function describeCovariate({ name, type, levels }: StudyAnalysis["covariates"][number]): string {
  if (!levels) return type === "BOOLEAN" ? `${name} (yes/no)` : name;
  return `${name} (${levels.length > LEVELS_SHOWN ? `${levels.length} levels` : levels.join("/")})`;
}

/** Names and levels come from the file, and must not drive the terminal. */
function withoutControls(line: string): string {
  return line.replace(/\p{Cc}/gu, "\ufffd");
}
