import { Command } from "commander";
import { isMatching } from "../../core/designs/table.ts";
import { DESIGN_KINDS, type DesignKind } from "../../core/designs/types.ts";
import { SMALLEST_SIZE } from "../../core/planning/simulation/scenario.ts";
import { refusal, setting } from "../../files/messages.ts";
import type { FileOptions } from "../../files/settings.ts";
import { studyFromTable } from "../../files/study/read.ts";
import { notesOf, type Study } from "../../files/study/study.ts";
import { type Replay, summarizeReplays } from "../../research/replay.ts";
import { CsvReader, RESPONSE_SECTION, STUDY_SECTION } from "../csv-reader.ts";
import { atLeast, choice } from "../options.ts";
import { numericTrialOf } from "../simulations/numeric-trial.ts";
import { textTable, withError } from "../simulations/text-table.ts";
import { addRunOptions, listOf, type RunOptions, runOnThreads } from "../simulations/threads.ts";

const READER = new CsvReader({ ...RESPONSE_SECTION, ...STUDY_SECTION });
const DEFAULT_SIZES = [50, 100, 200];

interface Options extends RunOptions, FileOptions {
  designs: DesignKind[];
  sizes?: (number | "all")[];
  replications: number;
}

interface Result {
  design: DesignKind;
  size: number;
  replay: Replay | null;
}

export function replayCommand(): Command {
  const size = (text: string): number | "all" => (text === "all" ? text : atLeast(SMALLEST_SIZE)(text));
  const matching = DESIGN_KINDS.filter(isMatching);
  const command = new Command("replay")
    .summary("estimate what matching would have gained in a finished trial")
    .description(
      "Offers a finished trial's subjects to a matching design in random orders, keeping a match only where " +
        "the real arms were opposite, and compares the variance with that of a plain difference in means. " +
        "This is section 3.4 of Kapelner and Krieger (2021).",
    )
    .argument("<file>", "CSV file with arms, responses and covariates, or - for standard input")
    .option("--designs <list>", `from ${matching.join(", ")}`, listOf(choice(matching)), [
      "KK14",
      "KK21_STEPWISE",
    ])
    .option(
      "--sizes <list>",
      `subjects to draw, or all (default: ${DEFAULT_SIZES}, as far as there are rows)`,
      listOf(size),
    )
    .option("--replications <count>", "random orders for each design and size", atLeast(2), 200);
  return READER.addFlags(addRunOptions(command)).action((file: string, options: Options) =>
    READER.read(file, options, (table) => replay(studyFromTable(table, options), options)),
  );
}

async function replay(study: Study, options: Options): Promise<void> {
  READER.printNotes(notesOf(study));
  const { arms, subjects } = study;
  if (arms.length > 2)
    throw refusal`A replay compares two arms, and there are ${arms.length}. Keep two with
      ${setting("where")}.`;
  if (subjects[0]?.cluster !== undefined)
    throw refusal`A replay takes subjects one by one, so it cannot replay a cluster trial.`;
  const trial = numericTrialOf(study);

  const { replications, seed } = options;
  const sizes = sizesFor(study, options);
  const runs = options.designs.flatMap((design) => sizes.map((size) => ({ design, size })));
  const settings = runs.map(({ design, size }) => ({ trial, design: { kind: design }, size, seed }));
  const tallies = await runOnThreads("replay", settings, options, "Replays");
  const results = runs.map((run, at) => ({ ...run, replay: summarizeReplays(tallies[at]) }));
  if (results.every(({ replay }) => replay === null))
    throw refusal`No replay had an estimate with a variance. Each arm needs responses that differ.`;
  const report = { subjectCount: subjects.length, replications, seed, results };
  console.log(options.json ? JSON.stringify(report, null, 2) : describe(results, replications));
}

function sizesFor({ subjects }: Study, { sizes }: Options): number[] {
  const rows = subjects.length;
  const wanted =
    sizes?.map((size) => (size === "all" ? rows : size)) ?? DEFAULT_SIZES.map((size) => Math.min(size, rows));
  const tooLarge = wanted.find((size) => size > rows);
  if (tooLarge !== undefined) throw refusal`--sizes asks for ${tooLarge} subjects, and there are ${rows}.`;
  return [...new Set(wanted)];
}

function describe(results: readonly Result[], replications: number): string {
  const figures = (replay: Replay): string[] => [
    replay.subjectsKept.toFixed(1),
    withError(replay.efficiency, 2),
    `${(100 * replay.sampleSizeReduction).toFixed(1)}%`,
    withError(replay.actualEfficiency, 2),
    String(replay.failures),
  ];
  const rows = results.map(({ design, size, replay }) => [
    design,
    String(size),
    ...(replay === null ? ["", "", "", "", String(replications)] : figures(replay)),
  ]);
  return [
    textTable(
      ["design", "drawn", "kept", "efficiency", "size reduction", "actual efficiency", "failures"],
      rows,
    ),
    "",
    `Efficiency is the plain difference's estimated variance over the matched estimator's, averaged over ${replications}`,
    "orders as in the paper. That runs high. Go by the actual efficiency, which compares the real variances.",
  ].join("\n");
}
