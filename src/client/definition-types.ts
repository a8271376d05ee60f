// Types that follow from a trial's definition. Where a name is only known as `string`, anything is allowed.
import type { OutcomeType } from "../core/outcomes/outcomes.ts";

/** What each type of outcome is sent as. This client is bundled without the core, so it has a table of its own. */
export const SENT_AS = {
  NUMERIC: "number",
  BINARY: "boolean",
  ORDINAL: "level",
  RATE: "with exposure",
  TIME_TO_EVENT: "with censoring",
} as const satisfies Record<OutcomeType, string>;

type Sent = typeof SENT_AS;
type SentAs<Form extends Sent[keyof Sent]> = {
  [Type in keyof Sent]: Sent[Type] extends Form ? Type : never;
}[keyof Sent];

interface Variable {
  name: string;
  type?: string | null;
  levels?: readonly string[] | null;
}

/** The input of `createTrial`, or these parts of it. What is left out has the same default as there. */
export interface Definition {
  arms?: readonly string[] | null;
  factors?: readonly { name: string; levels: readonly string[] }[] | null;
  covariates?: readonly Variable[] | null;
  outcomes?: readonly Variable[] | null;
}

/** The items of one of a definition's lists. */
type Items<Trial, List extends keyof Definition, Default> = List extends keyof Trial
  ? [NonNullable<Trial[List]>] extends [never]
    ? Default
    : NonNullable<Trial[List]> extends readonly (infer Item)[]
      ? Item
      : Default
  : Default;

type Factor = Items<Definition, "factors", never>;
type Level<Of> = Of extends { levels: readonly (infer Name extends string)[] } ? Name : string;

type Combinations<Factors> = Factors extends readonly [infer First extends Factor, ...infer Rest]
  ? `${First["name"]}=${Level<First>}${Rest extends [] ? "" : ` / ${Combinations<Rest>}`}`
  : string;

/** The name of one of the trial's arms. */
export type Arm<Trial> = Trial extends { factors: readonly [Factor, ...Factor[]] }
  ? Combinations<Trial["factors"]>
  : [Items<Trial, "factors", never>] extends [never]
    ? Items<Trial, "arms", "control" | "treatment">
    : string;

export type FactorLevels<Trial> = Trial extends { factors: readonly [Factor, ...Factor[]] }
  ? { [Each in Trial["factors"][number] as Each["name"]]: Level<Each> }
  : Record<string, string> | null;

type NameOf<Of> = Of extends { name: infer Name extends string } ? Name : never;
type AnyValue = number | string | boolean;

type Value<Of> =
  string extends NameOf<Of>
    ? AnyValue
    : Of extends { type: "CATEGORICAL"; allowOther: true }
      ? Level<Of> | (string & {})
      : Of extends { type: "CATEGORICAL" | SentAs<"level"> }
        ? Level<Of>
        : Of extends { type: "BOOLEAN" | SentAs<"boolean"> }
          ? boolean | 0 | 1
          : number;

type ValuesByName<Each> = {
  [Of in Exclude<Each, { required: false }> as NameOf<Of>]: Value<Of>;
} & {
  [Of in Extract<Each, { required: false }> as NameOf<Of>]?: Value<Of> | null;
};

type Covariate<Trial> = Items<Trial, "covariates", never>;

/** One subject's covariates, by name. */
export type Covariates<Trial> = [Covariate<Trial>] extends [never]
  ? Record<string, never>
  : string extends NameOf<Covariate<Trial>>
    ? Record<string, AnyValue | null | undefined>
    : ValuesByName<Covariate<Trial>>;

type Outcome<Trial> = Items<Trial, "outcomes", { name: "response" }>;
type Named<Each, Name> = Each extends { name: infer Own } ? (Name extends Own ? Each : never) : never;

/** An argument that may be left out if it needs no field. */
export type Argument<Fields> = Record<never, never> extends Fields ? [fields?: Fields] : [fields: Fields];

export type RecordedName<Trial> = NameOf<Exclude<Outcome<Trial>, { tracked: true }>>;
export type RecordedValue<Trial, Name> = Value<Named<Outcome<Trial>, Name>>;

export type RecordedDetails<Trial, Name> =
  string extends RecordedName<Trial>
    ? { exposure?: number; censored?: boolean }
    : Named<Outcome<Trial>, Name> extends { type: SentAs<"with exposure"> }
      ? { exposure: number }
      : Named<Outcome<Trial>, Name> extends { type: SentAs<"with censoring"> }
        ? { censored?: boolean }
        : Record<string, never>;

export type TrackedName<Trial> =
  string extends NameOf<Outcome<Trial>> ? string : NameOf<Extract<Outcome<Trial>, { tracked: true }>>;
