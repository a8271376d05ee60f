export type DecimalMark = "point" | "comma";

/** Each settles something that is otherwise detected. */
export interface ReadOptions {
  encoding?: string;
  delimiter?: string;
  decimal?: DecimalMark;
  headerRow?: number;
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
