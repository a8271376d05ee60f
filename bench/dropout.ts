// Prints the table of docs/evidence/dropout.md: npx node bench/dropout.ts [trials]

import { streamsFrom } from "../src/core/math/random.ts";
import { type Inference, Trial } from "../src/index.ts";

const SIZE = 300;
const TRIALS = Number(process.argv[2] ?? 1000);

/** The chance of dropping out, by the covariate, the arm, and the part of the response that no covariate explains. */
const DROPOUT: Record<string, (x: number, treated: boolean, noise: number) => number> = {
  "at random": () => 0.3,
  "by the covariate": (x) => 1 / (1 + Math.exp(1 - x)),
  "by the arm and the response": (_, treated, noise) => (!treated && noise < 0 ? 0.4 : 0),
};

function simulate(
  kind: "BERNOULLI" | "KK14",
  chance: (typeof DROPOUT)[string],
  run: number,
): { inference: Inference; effect: number } {
  const random = streamsFrom("dropout")(run, "subjects");
  const trial = new Trial({
    seed: String(run),
    design: { kind },
    plannedSize: SIZE,
    covariates: [{ name: "x" }],
  });
  let effect = 0;
  for (let count = 0; count < SIZE; count++) {
    const [x, noise] = [random.normal(), random.normal()];
    const { sequence, treated } = trial.enroll({ x });
    const own = 0.5 + 0.3 * x;
    effect += own / SIZE;
    if (random.uniform() >= chance(x, treated, noise))
      trial.setResponse(sequence, x + noise + Number(treated) * own);
  }
  return { inference: trial.analyze(), effect };
}

console.log(
  "| Dropout | Design | Bias, responders | Bias, everybody | Its coverage | Test rejects | Bounds hold it |",
);
console.log("|---|---|---|---|---|---|---|");
for (const [name, chance] of Object.entries(DROPOUT)) {
  for (const kind of ["BERNOULLI", "KK14"] as const) {
    const runs = Array.from({ length: TRIALS }, (_, run) => {
      const { inference, effect } = simulate(kind, chance, run);
      const { onEverybody, pValue, bounds } = inference.dropout();
      const holds = (range: typeof bounds | undefined) =>
        Number(Number(range?.lower) <= effect && effect <= Number(range?.upper));
      const errors = [inference.estimate, Number(onEverybody?.estimate)].map((estimate) => estimate - effect);
      return [...errors, holds(onEverybody?.interval), Number(Number(pValue) < 0.05), holds(bounds)];
    });
    const means = runs[0].map((_, at) =>
      (runs.reduce((sum, figures) => sum + figures[at], 0) / TRIALS).toFixed(3),
    );
    console.log(`| ${[name, kind, ...means].join(" | ")} |`);
  }
}
