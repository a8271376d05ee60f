import type { Covariate, CovariateValues } from "./types.ts";

export interface Column {
  /** The position of the covariate that the column comes from. */
  covariate: number;
  kind: "number" | "indicator" | "missingness";
}

/**
 * Turns covariates into numeric columns. Three or more levels get a column each, with no reference level,
 * so that their order cannot matter. An optional covariate is followed by its missingness column.
 */
export class Encoding {
  readonly width: number;
  readonly columns: Column[] = [];
  readonly #layout: { valueColumns: number; optional: boolean }[];

  constructor(covariates: readonly Covariate[]) {
    this.#layout = covariates.map(({ type, levels, required }, covariate) => {
      const valueColumns = levels !== null && levels.length > 2 ? levels.length : 1;
      for (let count = 0; count < valueColumns; count++) {
        this.columns.push({ covariate, kind: type === "NUMERIC" ? "number" : "indicator" });
      }
      if (!required) this.columns.push({ covariate, kind: "missingness" });
      return { valueColumns, optional: !required };
    });
    this.width = this.columns.length;
  }

  /** Encodes the subject at `offset`. A missing covariate leaves NaN in its value columns, for the caller to impute. */
  encode(values: CovariateValues, offset: number, out: Float64Array, outOffset: number): void {
    let column = outOffset;
    for (let covariate = 0; covariate < this.#layout.length; covariate++) {
      const { valueColumns, optional } = this.#layout[covariate];
      const value = values[offset + covariate];
      const missing = Number.isNaN(value);
      if (valueColumns === 1) out[column++] = value;
      else {
        for (let level = 0; level < valueColumns; level++) {
          out[column++] = missing ? Number.NaN : Number(level === value);
        }
      }
      if (optional) out[column++] = Number(missing);
    }
  }
}
