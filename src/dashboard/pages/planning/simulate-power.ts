import { codeOf, type Session } from "../../api/session.ts";
import type { Method, Plan } from "./plan.ts";

const SIMULATE = `query Simulate($input: SimulateInput!) {
  simulate(input: $input) { results { waldRejectionRate failures } } }`;

/** Keeps each request to a second or two, so that the curves appear early and cancelling is prompt. */
const SUBJECTS_PER_REQUEST = 10_000;
const MOST_PER_REQUEST = 50;

/** The simulated trials of one method at one size. */
export interface Tally {
  method: Method;
  size: number;
  trials: number;
  rejections: number;
  /** Trials that had no estimate. They count as not rejecting. */
  failures: number;
}

interface Answer {
  simulate: { results: { waldRejectionRate: number; failures: number }[] };
}

/** Goes round the points, a request at a time, and gives all the tallies after each. */
export async function* simulatePower(
  ask: Session["ask"],
  plan: Plan,
  signal: AbortSignal,
): AsyncGenerator<Tally[]> {
  const { effect, population } = plan;
  const points = plan.sizes.flatMap((size) =>
    plan.methods.map((method) => ({
      tally: { method, size, trials: 0, rejections: 0, failures: 0 },
      step: Math.min(MOST_PER_REQUEST, Math.ceil(SUBJECTS_PER_REQUEST / Math.max(1, size))),
    })),
  );

  async function simulate(
    { method, size, trials }: Tally,
    replications: number,
  ): Promise<Answer["simulate"]["results"][0]> {
    // A new seed for each part, and the same one for each method, which then see the same subjects.
    const seed = `plan:${size}:${trials}`;
    const design = { kind: method.kind };
    const input = {
      design,
      estimators: [method.estimator],
      size,
      effect,
      population,
      replications,
      seed,
      draws: 0,
    };
    try {
      return (await ask<Answer>(SIMULATE, { input }, signal)).simulate.results[0];
    } catch (error) {
      if (codeOf(error) === "INSUFFICIENT_DATA") return { waldRejectionRate: 0, failures: replications };
      throw error;
    }
  }

  for (
    let open = points;
    open.length > 0;
    open = open.filter(({ tally }) => tally.trials < plan.replications)
  ) {
    for (const point of open) {
      const { tally } = point;
      const replications = Math.min(point.step, plan.replications - tally.trials);
      try {
        const { waldRejectionRate, failures } = await simulate(tally, replications);
        tally.trials += replications;
        tally.rejections += Math.round(waldRejectionRate * replications);
        tally.failures += failures;
        yield points.flatMap((each) => (each.tally.trials > 0 ? { ...each.tally } : []));
      } catch (error) {
        if (codeOf(error) !== "LIMIT_EXCEEDED" || replications === 1) throw error;
        point.step = Math.ceil(replications / 2);
      }
    }
  }
}
