import { slotsOf } from "../../designs/arms.ts";
import { DESIGNS, fillsBlocks, isMatching } from "../../designs/table.ts";
import type { Problems } from "../../errors.ts";
import { quote, quoteName } from "../../text/names.ts";
import { isMissing } from "../../text/values.ts";
import { type Experiment, phaseAt, ratiosOf } from "../../trial/experiment.ts";
import { strataByCovariates } from "./strata.ts";

const ADVICE = "Leave the label blank for a subject who was not matched.";

export interface BlockLabels {
  /** The two members of a match share a label. */
  pair?: string | null;
  /** As `pair`, for blocks of any size. */
  block?: string | null;
  /** It took a slot that an earlier member of its block had left, whose responses must then be left out. */
  refill?: boolean | null;
}

interface Labelled {
  field: "pair" | "block";
  members: number[];
}

/** Fills in the experiment's blocks, from the rows' labels or else from the design. An arm that was refused is NaN. */
export function findBlocks(
  experiment: Experiment,
  { subjects, plannedSize }: { subjects: readonly BlockLabels[]; plannedSize?: number | null },
  assigned: readonly number[],
  problems: Problems,
  keepsStratum: (position: number) => boolean,
): void {
  const { design, blocks } = experiment;
  const { firsts: labelled, next } = readLabels(subjects, experiment, problems);
  if (subjects.some(({ refill }) => refill)) {
    experiment.refills = Uint8Array.from(subjects, ({ refill }) => Number(Boolean(refill)));
    const later = new Set(next.filter(Boolean));
    const alone = subjects.findIndex(({ refill }, at) => refill && !later.has(at));
    if (alone >= 0)
      problems.add(`subjects.${alone}.refill`, "A refill needs the block label of an earlier subject.");
  }
  if (design.blockSize !== null && labelled.size === 0) {
    for (const position of blocks.keys()) blocks[position] = position - (position % design.blockSize);
    if (plannedSize != null && problems.fields.length === 0)
      checkCounts(experiment, design.blockSize, problems);
  } else if (DESIGNS[design.kind].blocks === "permuted" && labelled.size === 0) {
    // Which block each subject was in is seldom kept. A whole stratum is then shuffled as one.
    const firsts: number[] = [];
    for (const [position, stratum] of strataByCovariates(experiment).of.entries()) {
      firsts[stratum] ??= position;
      blocks[position] = firsts[stratum];
    }
  }
  const declared = labelled.size > 0 && design.strata ? strataByCovariates(experiment).of : [];
  const strata = Array.from(declared, (stratum, position) => (keepsStratum(position) ? stratum : undefined));
  for (const [label, first] of labelled) {
    const block: Labelled = { field: isMissing(subjects[first].pair) ? "block" : "pair", members: [first] };
    for (let at = next[first]; at > 0; at = next[at]) block.members.push(at);
    const fault = faultOf(label, block, experiment, assigned, strata);
    if (fault) problems.add(`subjects.${fault.position}.${block.field}`, fault.message);
    for (const position of block.members) blocks[position] = first;
  }
}

/** Each label's first member, and for each member the next one, or 0. An object for each would be slow to collect. */
function readLabels(
  subjects: readonly BlockLabels[],
  { design: { kind } }: Experiment,
  problems: Problems,
): { firsts: Map<string, number>; next: Int32Array } {
  const firsts = new Map<string, number>();
  const [next, lasts] = [new Int32Array(subjects.length), new Int32Array(subjects.length)];
  for (let position = 0; position < subjects.length; position++) {
    const { pair, block } = subjects[position];
    const field = isMissing(pair) ? "block" : "pair";
    const raw: unknown = field === "pair" ? pair : block;
    if (field === "block" && isMissing(raw)) continue;
    const refuse = (message: string): void => problems.add(`subjects.${position}.${field}`, message);
    if (!isMatching(kind) && (field === "pair" || !fillsBlocks(kind))) {
      const made = field === "pair" ? "matches" : "blocks";
      refuse(`${kind} makes no ${made}. Leave out the ${field} labels, or name the design that made them.`);
      return { firsts: new Map(), next: next.fill(0) };
    }
    if (field === "pair" && !isMissing(block)) refuse("Give pair or block, not both.");
    if (typeof raw !== "string" && typeof raw !== "number") {
      refuse(`Expected a label, but got ${quote(raw)}.`);
      continue;
    }
    const label = String(raw).trim().normalize("NFC");
    const first = firsts.get(label);
    if (first === undefined) firsts.set(label, position);
    else next[lasts[first]] = position;
    lasts[first ?? position] = position;
  }
  return { firsts, next };
}

/** The first member that the design could not have put in this block. */
function faultOf(
  label: string,
  { field, members }: Labelled,
  experiment: Experiment,
  assigned: readonly number[],
  strata: readonly (number | undefined)[],
): { position: number; message: string } | null {
  if (field === "pair" && members.length !== 2) {
    const count = members.length === 1 ? "only one member" : `${members.length} members, not two`;
    return { position: members[2] ?? members[0], message: `Pair ${quote(label)} has ${count}. ${ADVICE}` };
  }
  const { design, arms } = experiment;
  const phase = phaseAt(experiment, members[0]);
  const ratio = ratiosOf(experiment)[phase];
  // A slot is taken for the first time once, and has at most one subject whose responses count.
  const [untaken, unanswered] = [[...ratio], [...ratio]];
  const stratum = members.map((position) => strata[position]).find((own) => own !== undefined);
  for (const position of members) {
    if (phaseAt(experiment, position) !== phase)
      return {
        position,
        message: `Block ${quote(label)} spans two phases. Give each phase's blocks their own labels.`,
      };
    if ((strata[position] ?? stratum) !== stratum) {
      const message = `Block ${quote(label)} spans two strata. Give each stratum's blocks their own labels.`;
      return { position, message };
    }
    const arm = assigned[position];
    if (!isMatching(design.kind) || Number.isNaN(arm)) continue;
    untaken[arm] -= Number(!experiment.refills?.[position]);
    unanswered[arm] -= Number(experiment.observations.some(({ values }) => !Number.isNaN(values[position])));
    if (untaken[arm] >= 0 && unanswered[arm] >= 0) continue;
    const message =
      field === "pair"
        ? `Both members of pair ${quote(label)} are in the same arm.`
        : `Block ${quote(label)} has more members in the arm ${quoteName(arms[arm])} than a match of ${ratio.join(":")} can hold. For larger blocks, the design is PERMUTED_BLOCKS.`;
    return { position, message };
  }
  return null;
}

/** Such a block shows rows out of order or a wrong size, and shuffling within it would test another design. */
function checkCounts({ design, assigned }: Experiment, blockSize: number, problems: Problems): void {
  const { ratio } = design;
  const slots = ratio.map((part) => (part * blockSize) / slotsOf(ratio));
  const counts = ratio.map(() => 0);
  for (const [position, arm] of assigned.entries()) {
    if (position % blockSize === 0) counts.fill(0);
    if (++counts[arm] <= slots[arm]) continue;
    const message = `BCRD cannot put more than ${slots[arm]} of a block of ${blockSize} in one arm. List every subject in order of arrival, or leave out plannedSize.`;
    problems.add(`subjects.${position}.treated`, message);
    return;
  }
}
