import { DEFAULT_DRAWS } from "../../core/analysis/arguments.ts";
import { ESTIMATOR_KINDS } from "../../core/analysis/estimators/index.ts";
import { measureFor } from "../../core/analysis/measures/index.ts";
import { isInterim, restsOnAnytime } from "../../core/analysis/progress.ts";
import { unitsOf } from "../../core/analysis/sample/clusters.ts";
import { designCovariates, isLate } from "../../core/covariates/additions.ts";
import { slotsOf } from "../../core/designs/arms.ts";
import { BOUNDS } from "../../core/designs/bounds.ts";
import type { MethodsInput, Sentences } from "../../core/designs/kind.ts";
import { DESIGNS, fillsBlocks, isMatching } from "../../core/designs/table.ts";
import type { DesignKind } from "../../core/designs/types.ts";
import { SPENDINGS } from "../../core/math/boundaries.ts";
import { hasPlainMean } from "../../core/outcomes/outcomes.ts";
import { count, counted, levelText, listed } from "../../core/text/numbers.ts";
import type { Phases } from "../../core/trial/experiment.ts";
import { measureWords } from "../measures.ts";
import { quoted } from "../summary.ts";
import { windowText } from "../values.ts";
import { type Html, html, list, named, section, table } from "./html.ts";
import type { Cite } from "./references.ts";
import { dateOf } from "./sections/changes.ts";
import type { Enroller, ReportedTrial, TrialRecord } from "./trial-record.ts";

const joined = (sentences: Sentences): string => sentences.filter(Boolean).join(" ");

const namesOf = (items: { name: string }[]): string => listed(items.map(({ name }) => quoted(name)));

export function methodsSection(record: TrialRecord, cite: Cite): Html {
  return section(
    "Methods",
    html`<p class="note">Written from the trial's settings and log. The item numbers are those of CONSORT 2025 ${cite("hopewell2025")}.</p>
<p><b>Sequence generation (17a, 17b).</b> ${sequenceParagraph(record, cite)}</p>
<p><b>Allocation concealment (18).</b> ${concealmentParagraph(record)}</p>
<p><b>Implementation (19).</b> ${implementationParagraph(record)}</p>${peopleTable(record)}
<p><b>Analysis.</b> ${analysisParagraph(record, cite)}</p>
<div class="blank"><h3>For the authors to add</h3><p>The service cannot know these, so the report claims nothing about them.</p>
${list([
  "Who set up the trial, and whether they chose the seed themselves or left the service to draw it (17a).",
  "Who held each key or had access to the database, and so whether those who enrolled subjects could see the assignments (19).",
  "Who was blinded after assignment, and how (20a, 20b).",
])}</div>`,
  );
}

/** CONSORT 2025, items 17a and 17b: who made the sequence and how, and its restrictions. */
function sequenceParagraph({ trial, history }: TrialRecord, cite: Cite): string {
  const { arms, factors, design } = trial;
  const { phases, members, assigned } = unitsOf(history.plain);
  const ratios = phases?.ratios ?? [trial.ratio];
  const [ratio] = ratios;
  // An amendment of the planned size changes no block.
  const amended = history.changes
    .flatMap(({ amendment }) => amendment?.changes ?? [])
    .find(({ setting }) => setting === "plannedSize");
  const seen = trial.covariates.filter(({ name }) => trial.clusterCovariates?.includes(name) ?? true);
  const reported: MethodsInput = {
    design,
    slots: slotsOf(ratio),
    plannedSize: amended ? Number(amended.from) : trial.plannedSize,
    covariates: designCovariates(seen).map(({ name, required }) => ({
      name: quoted(name),
      binned: binned(trial, name),
      required,
    })),
    outcome: { name: quoted(trial.outcomes[0].name), type: members ? "NUMERIC" : trial.outcomes[0].type },
    isBounded: trial.rules.algorithmVersion > 1 && assigned.length > BOUNDS.pool,
    cite,
  };
  const groups = factors
    ? `the ${arms.length} arms of a ${factors.map(({ levels }) => levels.length).join(" × ")} factorial design of ${namesOf(factors)}`
    : listed(arms.map(quoted));
  return joined([
    `${members ? "Clusters" : "Subjects"} were randomized one at a time, as they enrolled, to ${groups}, ${phases ? "at first " : ""}in the ratio ${ratio.join(":")}.`,
    `The software flymatch ${cite("flymatch")} generated the assignments, by version ${trial.rules.algorithmVersion} of its rules, with pseudorandom numbers derived from the trial's seed by HMAC-SHA-256.`,
    members &&
      "A cluster enrolled with its first member, and all its members got its arm. In the rest of this paragraph a subject is a cluster, with its own covariates and its members' mean for a response.",
    ...DESIGNS[design.kind].methods(reported),
    design.strata
      ? `Randomization was stratified by ${listed(design.strata.map((name) => binned(trial, name)))}, and no block crossed a stratum.`
      : "Randomization was not stratified.",
    ...(phases ? phaseSentences(phases, design.kind, members ? "cluster" : "subject") : []),
    ...refillingSentences(trial),
    DESIGNS[design.kind].credit?.({ ...reported, slots: Math.max(...ratios.map(slotsOf)) }),
    members &&
      isMatching(design.kind) &&
      "Matching clusters as they arrive is flymatch's own, and has not been peer reviewed.",
  ]);
}

function refillingSentences({ recruitment, design }: ReportedTrial): Sentences {
  if (!recruitment) return [];
  const hasBlocks = DESIGNS[design.kind].blocks !== "none";
  return [
    `Recruitment aimed at ${counted(recruitment.target, "usable subject")}. A subject lost its slot if it gave no primary response within ${recruitment.holdMinutes} minutes, withdrew before giving one, or was excluded, and the design then ${hasBlocks ? "filled that slot again" : "assigned another subject"}.`,
    "One who responded late, or whose exclusion was undone, counted again only if the slot was still free.",
    hasBlocks &&
      `Once the blocks had slots enough for the target, no more were opened${design.strata ? ", except in a stratum without room" : ""}, and ${isMatching(design.kind) ? "an entrant joined an empty block or else the nearest, however far" : "a block that would have passed the target was shortened"}.`,
    hasBlocks &&
      "Randomization tests permuted the arms among slots, so their null hypothesis is that the arm affects neither the outcome nor who drops out. This refilling is flymatch's own.",
  ];
}

function phaseSentences({ ratios, of }: Phases, kind: DesignKind, unit: string): Sentences {
  const each = ratios.map(
    (ratio, at) => `${ratio.join(":")} (${counted(of.filter((phase) => phase === at).length, unit)})`,
  );
  return [
    `The ratio was changed during enrollment, which made ${ratios.length} phases: ${listed(each)}.`,
    ratios.flat().includes(0) && "An arm with 0 was closed, or not yet added.",
    DESIGNS[kind].blocks !== "none" &&
      "Open blocks ended with their phase, and the size of later ones was in proportion to the sum of their phase's ratio.",
  ];
}

function binned({ covariates }: ReportedTrial, name: string): string {
  const cutpoints = covariates.find((covariate) => covariate.name === name)?.cutpoints;
  return cutpoints ? `${quoted(name)} (cut at ${listed(cutpoints.map(String))})` : quoted(name);
}

/** Item 18: the mechanism, and what it could not conceal. */
function concealmentParagraph({ trial: { design, recruitment } }: TrialRecord): string {
  const { blocks, nullDraws } = DESIGNS[design.kind];
  return joined([
    "Assignment was central, by a web service, and no list was prepared in advance.",
    "The service stored each enrollment and its arm before it answered, and an id that was sent again got the same arm.",
    "It shows the seed only to the holder of the admin key, once the trial is closed.",
    blocks !== "none" &&
      "The last arm of a block follows from the others, so somebody who knew the design and the earlier subjects' covariates and arms could have foreseen some assignments.",
    blocks !== "none" && recruitment && "A slot that was filled again kept its arm.",
    nullDraws !== "shuffle" &&
      "Somebody who knew the design and the earlier subjects' covariates and arms could have worked out which arm the next subject was more likely to get.",
  ]);
}

const ENROLLERS: Partial<Record<Enroller, string>> = {
  PARTICIPANT: "a participant key, which learns the arm of an id that it sends",
  RECRUITER: "a recruiter key, which learns the arms of the subjects that it names, but not their blocks",
  MANAGER: "a manager key, which can read every earlier arm, block and outcome",
  LINK: "the study link, which sends each participant to their own arm's page",
  ADMIN: "the admin key, which can read every earlier arm, block and outcome",
};

function peopleTable({ history: { roles } }: TrialRecord): Html | false {
  const rows = [...roles.values()].map(({ person, role, from, until, enrolled }) => [
    named(person),
    role[0] + role.slice(1).toLowerCase(),
    dateOf(from),
    until && dateOf(until),
    count(enrolled),
  ]);
  const caption = "People who had a role in the trial. Each role counts as a key above.";
  const header = ["Person", "Role", "From (UTC)", "Until", "Subjects enrolled"];
  return rows.length > 0 && table({ caption, header, rows, prose: true });
}

/** Item 19: what those who enrolled could see. Of a key that is no person's role, the service cannot know the holder. */
function implementationParagraph({ history: { enrollers, keys } }: TrialRecord): string {
  const issued = (role: Enroller): number => [...keys.values()].filter((each) => each === role).length;
  return joined([
    "The service, and no person, assigned the arms.",
    ...[...enrollers].map(
      ([role, subjects]) =>
        `${counted(subjects, "subject")} ${subjects === 1 ? "was" : "were"} enrolled with ${ENROLLERS[role]}.`,
    ),
    `Keys issued for reading the trial: ${count(issued("ANALYST"))} for analysts, who see arms and outcomes, and ${count(issued("MONITOR"))} for monitors, who see neither.`,
    issued("MANAGER") > 0 &&
      `Keys issued for managers, who see and may change everything: ${count(issued("MANAGER"))}.`,
  ]);
}

function clusterSentences(adjusts: boolean, cite: Cite): Sentences {
  return [
    "The effect is that on the average member. Each cluster entered as its members' total, and tests and resamples moved whole clusters. Weights of strata and phases count clusters.",
    `The unadjusted difference has the CR2 standard error, with the degrees of freedom of Bell and McCaffrey ${cite("bell2002")}, and takes no credit for matches or blocks.`,
    adjusts &&
      "Adjustment was by regression on the clusters' totals of the covariates. The extension of those errors to it, and to strata and ratios, is flymatch's own and has not been peer reviewed.",
    "The intraclass correlation is from the analysis of variance within arms.",
  ];
}

function analysisParagraph(record: TrialRecord, cite: Cite): string {
  const { trial, history, measures, progress, results, looks } = record;
  const unplanned = progress.slice(looks ? 1 : 0);
  const { primaryEstimator, design, covariates, outcomes } = trial;
  const matching = isMatching(design.kind);
  const estimator = ESTIMATOR_KINDS[primaryEstimator];
  const { methods } = estimator;
  const { phases, clusters } = history.plain;
  const combined = matching && !clusters ? estimator.combined : null;
  const adjusts = estimator.adjusts && covariates.length > 0;
  const chosen = outcomes.filter(({ type }, at) => measures[at].measure !== measureFor(type));
  const added = history.changes.flatMap(({ amendment }) => amendment?.addedOutcomes ?? []);
  return joined([
    `The primary outcome was ${quoted(outcomes[0].name)}. Subjects were analysed in the arm that they were assigned, and those without a value of an outcome were left out of its analysis.`,
    ...outcomes.map(
      (outcome) =>
        outcome.windowHours != null &&
        `The outcome ${quoted(outcome.name)} counted events ${windowText(outcome)} of enrollment, and was analysed only in those who were followed for that long.`,
    ),
    added.length > 0 && `These outcomes were added by amendment: ${namesOf(added)}.`,
    covariates.some(isLate) &&
      `These covariates were added by amendment, had no part in assignment, and may have been measured after it: ${namesOf(covariates.filter(isLate))}.`,
    `The estimator was set when the trial was created: ${quoted((combined ?? estimator).label)}.`,
    ...(clusters ? clusterSentences(adjusts, cite) : []),
    !clusters && methods && `${methods.sentence}${methods.source ? ` ${cite(methods.source)}` : ""}.`,
    combined &&
      `${combined.about.replace(/\.$/, "")} ${cite("kapelner2014")}. The small-sample correction of its Wald test is flymatch's own.`,
    phases &&
      "Two arms were compared only in the phases in which both were open and had values, and each phase was weighted by n₁n₀ / (n₁ + n₀). Randomization tests drew within phases.",
    combined &&
      phases?.ratios.flat().some((part) => part > 1) &&
      "Where two arms did not form pairs in all those phases, one regression with a term for each phase took the place of that estimator.",
    fillsBlocks(design.kind) &&
      design.strata &&
      "Arms were compared within strata, each weighted by n₁n₀ / (n₁ + n₀), and a stratum that lacked a value in one of the arms was left out of that comparison.",
    DESIGNS[design.kind].blocks === "permuted" &&
      !clusters &&
      "Standard errors were HC2's, from residuals taken within blocks. Their allowance for incomplete blocks is flymatch's own.",
    adjusts && `The estimator adjusted for ${namesOf(covariates)}.`,
    adjusts &&
      covariates.some(({ required }) => !required) &&
      "A missing covariate was replaced by its mean, and marked by an indicator.",
    (chosen.length > 0 || outcomes.some(({ type }) => !hasPlainMean(type))) &&
      "Effects other than a difference in means are marginal. The estimator was applied to each subject's first-order contribution to them, which is flymatch's own extension.",
    chosen.length > 0 &&
      `The measure of the effect on ${namesOf(chosen)} is not the default, and was chosen when this report was made.`,
    ...[...new Set(measures.map(({ measure }) => measure))].map((measure) =>
      measureWords(measure).method?.(
        phases !== undefined || (fillsBlocks(design.kind) && design.strata !== null),
      ),
    ),
    results.some(({ summary }) => summary?.test === "RANDOMIZATION") &&
      `A final difference that is corrected for no other comparison has the p-value and the 95% interval of a two-sided randomization test, with up to ${count(DEFAULT_DRAWS)} draws from the design${matching ? ", given the matches" : ""}.`,
    results.some(({ summary }) => summary?.test && summary.test !== "RANDOMIZATION") &&
      "Final results for which no other test is named have two-sided Wald tests and their intervals.",
    looks &&
      `Looks at the primary outcome were planned at ${listed(looks.information.map((share) => levelText(share)))} of the planned size. Their two-sided boundaries came from the information reached, by Lan and DeMets's ${SPENDINGS[looks.spending].label} spending function ${cite("lan1983")}, with the level split equally among the arms. Its verdict is that of the latest look, by the repeated confidence interval at the boundary's nominal level. What follows on anytime intervals and Holm's method is for any other outcomes.`,
    unplanned.some(restsOnAnytime) &&
      `${unplanned.some(isInterim) ? "Interim results" : "The trial ended short of its planned size, so its results"} have anytime intervals, which allow for repeated looks, and no p-values.`,
    results.some(({ summary, lin }) => summary?.test === "SCORE" || lin.check?.wald.isScore) &&
      (clusters
        ? "Where few clusters had any events, a score test of their totals, which is flymatch's own, stands in for Wald's."
        : `For a binary outcome, few events, skewed amounts in unequal arms or a win probability in a small sample, a score test and its interval stand in for Wald's. For proportions it is Miettinen and Nurminen's ${cite("miettinen1985")}. Its correction for skewness, and its extension to amounts and to adjusted estimates, are flymatch's own.`),
    results.some(({ familySize }) => familySize > 1) &&
      `Comparisons of arms with the reference were corrected in two families, the primary outcome's and all the others: p-values by Holm's method ${cite("holm1979")}, and intervals by Bonferroni's, to a joint level of 95%. Where only Holm's method established an effect, its interval was taken at the highest Bonferroni level that agrees.`,
    results.some(({ effect }) => effect?.dropout?.bounds) &&
      `Dropout was compared between arms, and its possible effect bounded by trimming ${cite("lee2009")}.`,
    `Unadjusted estimates and Lin's regression ${cite("lin2013")} are given as checks.`,
  ]);
}
