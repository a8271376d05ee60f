export type DecimalMark = "point" | "comma";

/** How to read a file. The first four settle something that is otherwise detected. */
export interface ReadOptions {
  encoding?: string;
  delimiter?: string;
  decimal?: DecimalMark;
  headerRow?: number;
  /** Codes for a missing value. Each entry is a list with commas, for all columns or as `column=codes`. */
  missing?: string[];
  /** Numbers that look like such codes and are real, in the same form. */
  notMissing?: string[];
  /** Conditions on the rows to keep: `column=values` or `column!=values`. */
  where?: string[];
}

export interface StudyOptions extends ReadOptions {
  id?: string;
  arm?: string;
  treatment?: string;
  response?: string;
  pair?: string;
  /** False for `--no-covariates`. */
  covariates?: string[] | false;
  ignore?: string[];
  numeric?: string[];
  categorical?: string[];
  cutpoints?: string[];
}
