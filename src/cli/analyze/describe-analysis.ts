import type { Interval } from "../../inference/types.ts";
import type { StudyAnalysis } from "./analyze-study.ts";

const LEVELS_SHOWN = 6;

/** The result in plain words, after what was read, so that a misread column shows. */
export function describeAnalysis(result: StudyAnalysis): string {
  const { arms, wald, randomization, bootstrap, estimate, nullEffect } = result;
  const number = formatter(wald.standardError || Math.abs(estimate));
  const range = ({ lower, upper }: Interval): string =>
    `${lower === null ? "-∞" : number(lower)} to ${upper === null ? "∞" : number(upper)}`;
  const percent = `${Number((100 * result.level).toPrecision(10))}%`;
  const main = randomization ?? wald;
  const against = nullEffect === 0 ? "no effect" : `an effect of ${nullEffect}`;
  const pairs = result.matchCount > 0 ? `, ${result.matchCount} matched pairs` : "";

  const methods = [
    randomization && [
      "Randomization",
      range(randomization.interval),
      `${pValue(randomization.pValue)}, ${randomization.exhaustive ? `all ${randomization.draws} assignments` : `${randomization.draws} draws`}`,
    ],
    ["Wald", range(wald.interval), `${pValue(wald.pValue)}, standard error ${number(wald.standardError)}`],
    bootstrap && [
      "Bootstrap",
      range(bootstrap.interval),
      `standard error ${number(bootstrap.standardError)}`,
    ],
  ].filter((row) => row !== null);
  const width = Math.max(...methods.map(([, interval]) => interval.length));

  return [
    `Subjects    ${result.subjectCount}, of whom ${result.subjectsUsed} are analysed`,
    `Design      ${result.design}${pairs}`,
    `Covariates  ${result.covariates.map(describeCovariate).join(", ") || "none"}`,
    `Estimator   ${result.estimator}`,
    "",
    `"${result.response}" is an estimated ${number(Math.abs(estimate))} ${estimate < 0 ? "lower" : "higher"} under "${arms.treatment}" than under "${arms.control}".`,
    `The ${percent} interval for the effect is ${range(main.interval)}; against ${against}, ${pValue(main.pValue)}.`,
    "",
    ...methods.map(([name, interval, rest]) => `  ${name.padEnd(15)}${interval.padEnd(width)}  ${rest}`),
    ...result.warnings.flatMap(({ message }) => ["", `Warning: ${message}`]),
  ]
    .map(withoutControls)
    .join("\n");
}

function describeCovariate({ name, type, levels }: StudyAnalysis["covariates"][number]): string {
  if (!levels) return type === "BOOLEAN" ? `${name} (yes/no)` : name;
  return `${name} (${levels.length > LEVELS_SHOWN ? `${levels.length} levels` : levels.join("/")})`;
}

/** Every figure gets the decimals that show three digits of the standard error. */
function formatter(scale: number): (value: number) => string {
  const decimals = scale > 0 ? Math.max(0, 2 - Math.floor(Math.log10(scale))) : 2;
  return (value) => (decimals > 10 ? value.toPrecision(4) : value.toFixed(decimals));
}

function pValue(value: number): string {
  return value < 0.0001 ? "p < 0.0001" : `p = ${Number(value.toPrecision(3))}`;
}

/** Names and levels come from the file, and must not drive the terminal. */
function withoutControls(line: string): string {
  return line.replace(/\p{Cc}/gu, "\ufffd");
}
