// What an analysis and a request's body hold in memory. A trial's capacity and a request's budget both follow from it.

/** Of a Worker's 128 MB. The rest is for the code, the trial's allocator, a page of rows and `BODY_BYTES`. */
export const ANALYSIS_BYTES = 104 * 2 ** 20;

/** Kept for the bodies of batches, so that enrollment goes on beside the largest analysis. */
export const BODY_BYTES = 7 * 2 ** 20;

/** Measured in workerd: what an object or a list adds when parsed, and each further value. A form escapes them all. */
const BYTES_OF_MARK = new Uint8Array(256).fill(1);
for (const mark of "{[") BYTES_OF_MARK[mark.charCodeAt(0)] += 48;
for (const mark of ",&") BYTES_OF_MARK[mark.charCodeAt(0)] += 24;
BYTES_OF_MARK["%".charCodeAt(0)] += 6;

/** About how much memory this part of a request's body will take once it is parsed. */
export function parsedBytes(text: Uint8Array): number {
  let bytes = 0;
  for (let at = 0; at < text.length; at++) bytes += BYTES_OF_MARK[text[at]];
  return bytes;
}

/** Up to this many values, covariates are held as they are, in eight bytes each. Past it they take two. */
export const MOST_EXACT_VALUES = 4_000_000;

/** For each subject: its arm, block and primary outcome, and what any one step needs for a while. */
const DATA_BYTES = 15 + 24;
/** For each subject, what an analysis keeps until the request ends. */
export const KEPT_BYTES = 22;
/** Subgroups keep as much again, but each of their steps has only a part of the subjects. */
export const SUBGROUP_BYTES = 6;

/**
 * How many subjects a member of a cluster counts for. The allocator keeps its response, and an analysis copies its
 * cluster's covariates and totals twice, unpacked. That is most where every member is a cluster.
 */
export function weightOfSubject({ clusterCovariates }: { clusterCovariates?: readonly string[] }): number {
  return clusterCovariates ? 10 : 1;
}

/** An experiment's data, with the scratch space of the steps that will work on it. */
export function experimentBytes(subjects: number, covariates: number, moreOutcomeColumns: number): number {
  const values = subjects * covariates;
  const covariateBytes = Math.max(8 * Math.min(values, MOST_EXACT_VALUES), 2 * values);
  return covariateBytes + subjects * (DATA_BYTES + 8 * moreOutcomeColumns) + 2 ** 20 + covariates * 2 ** 15;
}

/** The most subjects, in whole thousands, of whom one request can make an analysis with its subgroups. */
export function analysableSubjects(covariates: number, moreOutcomeColumns: number): number {
  const room = ANALYSIS_BYTES - experimentBytes(0, covariates, 0);
  const perSubject = DATA_BYTES + KEPT_BYTES + SUBGROUP_BYTES + 8 * moreOutcomeColumns;
  const exact = room / (perSubject + 8 * covariates);
  const packed = Math.min((room - 8 * MOST_EXACT_VALUES) / perSubject, room / (perSubject + 2 * covariates));
  return 1000 * Math.floor(Math.max(exact, packed) / 1000);
}
