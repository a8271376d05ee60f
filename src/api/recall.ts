// Answers the fields of an analysis from what was stored of it, and computes only those that are new. It knows
// nothing of the fields themselves, so it suits any whose value follows from its parent and its arguments.
import { type GraphQLFieldResolver, type GraphQLResolveInfo, getNamedType, isLeafType } from "graphql";
import { isLackOfData } from "../core/analysis/fitted.ts";
import { FlymatchError } from "../core/errors.ts";

/** By question: a plain value, or the answers of an object or a list of objects. */
export interface Answers {
  [question: string]: unknown;
}

/** Stands in for an object, which is computed only if one of its fields has no answer yet. */
class Recalled {
  readonly answers: Answers;
  readonly load: () => Promise<unknown>;

  constructor(answers: Answers, load: () => Promise<unknown>) {
    this.answers = answers;
    this.load = load;
  }
}

/** The same for a field under any alias, and for arguments that are given as variables or left to their defaults. */
export function questionOf({ fieldName }: GraphQLResolveInfo, args: object): string {
  const given = Object.entries(args).filter(([, value]) => value != null);
  given.sort(([first], [second]) => (first < second ? -1 : 1));
  return given.length === 0 ? fieldName : fieldName + JSON.stringify(Object.fromEntries(given));
}

/** The value of the field that `info` describes. `compute` runs at most once, and only if it is needed. */
export async function recall(
  answers: Answers,
  question: string,
  { returnType }: GraphQLResolveInfo,
  compute: () => Promise<unknown>,
): Promise<unknown> {
  const isPlain = isLeafType(getNamedType(returnType));
  const refusal = `refused ${question}`;
  let computed: Promise<unknown> | undefined;
  const load = (): Promise<unknown> => (computed ??= compute());

  if (refusal in answers) throw new FlymatchError("INSUFFICIENT_DATA", String(answers[refusal]));
  if (!(question in answers)) {
    const value = await load().catch((error) => {
      if (isLackOfData(error)) answers[refusal] = error.message;
      throw error;
    });
    // JSON would turn such a number into null, where GraphQL reports an error.
    if (typeof value === "number" && !Number.isFinite(value)) return value;
    if (isPlain || value == null) answers[question] = value ?? null;
    else answers[question] ??= Array.isArray(value) ? value.map(() => ({})) : {};
  }

  const answer = answers[question];
  if (isPlain || answer === null) return answer;
  if (!Array.isArray(answer)) return new Recalled(answer as Answers, load);
  return answer.map((item, index) => new Recalled(item, async () => ((await load()) as unknown[])[index]));
}

/** Lets a field's resolver take a recalled parent as well as a real one. */
export function withRecall<Context, Args extends object>(
  resolve: GraphQLFieldResolver<unknown, Context, Args>,
): GraphQLFieldResolver<unknown, Context, Args> {
  return (source, args, context, info) => {
    if (!(source instanceof Recalled)) return resolve(source, args, context, info);
    const compute = async (): Promise<unknown> => resolve(await source.load(), args, context, info);
    return recall(source.answers, questionOf(info, args), info, compute);
  };
}
