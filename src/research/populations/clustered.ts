import {
  clustersOfSizes,
  drawPositions,
  drawSubjects,
  normalCovariates,
  selectSubjects,
  withEffect,
} from "../../core/planning/simulation/subjects.ts";
import type { Population, Source } from "./named.ts";

const MEDIAN_SIZE = 10;

/**
 * Clusters whose sizes are lognormal with this standard deviation of the logarithm. The response has variance 1. x1 and
 * x2 describe the cluster, and x1 explains half of what its members share. x3 is a member's own, and explains 30% of the
 * rest. Members arrive in random order, so every cluster keeps growing.
 */
function clustered(logSpread: number, correlation: number): Source {
  return {
    covariates: normalCovariates(3),
    draw(count, random) {
      const own = Array.from({ length: count }, () => [random.normal(), random.normal(), random.normal()]);
      const clusters = clustersOfSizes(
        own.map(() => Math.ceil(MEDIAN_SIZE * Math.exp(logSpread * random.normal()))),
      );
      let next = 0;
      const members = drawSubjects(clusters.length, () => {
        const [[x1, x2, shared], x3] = [own[clusters[next++]], random.normal()];
        const ofCluster = Math.SQRT1_2 * (x1 + shared);
        const ofMember = Math.sqrt(0.3) * x3 + Math.sqrt(0.7) * random.normal();
        return {
          values: [x1, x2, x3],
          response: Math.sqrt(correlation) * ofCluster + Math.sqrt(1 - correlation) * ofMember,
        };
      });
      return selectSubjects(
        { ...members, clusters },
        drawPositions(clusters.length, clusters.length, random),
      );
    },
  };
}

const clusterCovariates = ["x1", "x2"];

function numeric({ covariates, draw }: Source): Population {
  return {
    covariates,
    clusterCovariates,
    effect: 0.5,
    draw: (size, random) => withEffect(draw(size, random), 0.5),
  };
}

/** A yes where the response is above the threshold. The arm has no effect. */
function binary({ covariates, draw }: Source, threshold: number): Population {
  return {
    ...{ covariates, clusterCovariates, effect: 0, outcomes: [{ name: "yes", type: "BINARY" }] },
    draw(size, random) {
      const members = draw(size, random);
      return withEffect(
        { ...members, responses: members.responses.map((own) => Number(own > threshold)) },
        0,
      );
    },
  };
}

/** A skewed count over an exposure of 1 to 5. The arm has no effect, which is a ratio of 1. */
function rate({ covariates, draw }: Source): Population {
  return {
    ...{ covariates, clusterCovariates, effect: 1, outcomes: [{ name: "count", type: "RATE" }] },
    draw(size, random) {
      const members = draw(size, random);
      const seen = Array.from(members.responses, (own) => {
        const exposure = 1 + random.below(5);
        return {
          value: Math.floor(0.5 * exposure * Math.exp(0.7 * own) + random.uniform()),
          exposure,
          censored: null,
        };
      });
      return { ...withEffect(members, 0), observe: (position) => seen[position] };
    },
  };
}

/** Their `size` counts clusters. */
export const CLUSTERED = {
  "equal clusters, ICC 0.1": numeric(clustered(0, 0.1)),
  "log SD 0.6, ICC 0.1": numeric(clustered(0.6, 0.1)),
  "log SD 1.2, ICC 0": numeric(clustered(1.2, 0)),
  "log SD 1.2, ICC 0.1": numeric(clustered(1.2, 0.1)),
  "log SD 1.2, ICC 0.5": numeric(clustered(1.2, 0.5)),
  "log SD 1.2, 30% yes": binary(clustered(1.2, 0.1), 0.524),
  "log SD 1.2, 2% yes": binary(clustered(1.2, 0.1), 2.054),
  "log SD 1.2, rate": rate(clustered(1.2, 0.1)),
} satisfies Record<string, Population>;
