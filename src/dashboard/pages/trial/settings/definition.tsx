import type { VNode } from "preact";
import { graphql } from "../../../../client/graphql.ts";
import { isLate } from "../../../../core/covariates/additions.ts";
import type { Covariate } from "../../../../core/covariates/covariates.ts";
import { slotsOf } from "../../../../core/designs/arms.ts";
import { DESIGNS } from "../../../../core/designs/table.ts";
import { SPENDINGS } from "../../../../core/math/boundaries.ts";
import type { Outcome } from "../../../../core/outcomes/outcomes.ts";
import { joinList } from "../../../../core/text/lists.ts";
import { count, levelText, number } from "../../../../core/text/numbers.ts";
import { estimatorNamesIn } from "../../../../present/estimators.ts";
import { capText, exact, windowText } from "../../../../present/values.ts";
import { type Trial, useSession } from "../../../api/session.ts";
import { useQuery } from "../../../hooks/use-query.ts";
import { dotted, moment, rangeText } from "../../../text/format.ts";
import {
  COVARIATE_TYPES,
  directionText,
  GLOSSARY,
  MISSING_COVARIATES,
  OUTCOME_TYPES,
  WEIGHT_MODELS,
} from "../../../text/words.ts";
import { Card, Facts, Loaded } from "../../../ui/display.tsx";
import { Table } from "../../../ui/table.tsx";

const SEED = graphql(`query Seed($id: ID!) { trial(id: $id) { seed } }`);
const RULES = graphql(
  `query Rules($id: ID!) { trial(id: $id) { eligibility { description ineligibleCount } } }`,
);

export function Definition({ trial }: { trial: Trial }): VNode {
  const { design, covariates } = trial;
  const revealsSeed = useSession().can.manage && trial.status === "CLOSED";
  return (
    <Card
      title="Definition"
      about={`The trial was created on ${moment(trial.createdAt)}. The log shows any amendment since.`}
    >
      <Table
        label="Arms"
        rows={trial.arms.map((name, at) => ({ name, at, part: trial.ratio[at] }))}
        columns={[
          { title: "Arm", cell: ({ name, at }) => named(name, at === 0 && "Reference") },
          {
            title: trial.phases.length > 1 ? "Present share" : "Planned share",
            numeric: true,
            cell: ({ part }) => (part > 0 ? `${part} in ${slotsOf(trial.ratio)}` : "closed"),
          },
        ]}
      />
      <Table
        label="Outcomes"
        rows={trial.outcomes}
        columns={[
          {
            title: "Outcome",
            cell: (outcome) => named(outcome.name, outcome === trial.outcomes[0] && "Primary"),
          },
          { title: "Kind of value", cell: ({ type }) => OUTCOME_TYPES[type].label },
          { title: "Values", cell: outcomeValues },
        ]}
      />
      <Facts
        facts={[
          ["Design", DESIGNS[design.kind].label],
          [
            "Factors",
            trial.factors?.map(({ name, levels }) => `${name} (${joinList(levels, ", ")})`).join(" × "),
          ],
          ["Randomizes", trial.clusterCovariates && "Clusters, which its sizes count"],
          [
            "Covariates of the cluster",
            trial.clusterCovariates && (joinList(trial.clusterCovariates, ", ") || "None"),
          ],
          ["Stratified by", design.strata && joinList(design.strata, ", ")],
          [trial.phases.length > 1 ? "Block sizes in phase 1" : "Block sizes", design.blockSizes?.join(", ")],
          ["Primary estimator", estimatorNamesIn(trial)[trial.primaryEstimator].label],
          ["Usable participants wanted", trial.recruitment && count(trial.recruitment.target)],
          [
            "Planned looks",
            trial.looks &&
              `${trial.looks.information.map((share) => levelText(share)).join(", ")} (${SPENDINGS[trial.looks.spending].label})`,
          ],
          ["A slot is held for", trial.recruitment && `${trial.recruitment.holdMinutes} minutes`],
          ["Planned size", trial.plannedSize && count(trial.plannedSize)],
          [
            "Stops enrolling at",
            trial.maxSize ? count(trial.maxSize) : `the service's limit, ${count(trial.capacity)}`,
          ],
          ["Burn-in", design.burnIn && count(design.burnIn)],
          ["Closeness of a match (λ)", design.lambda],
          ["Random pairs", design.thresholdResamples],
          ["Coin bias", design.coinBias && number(design.coinBias)],
          [
            "If a covariate is missing",
            design.missingCovariates && MISSING_COVARIATES[design.missingCovariates].label,
          ],
          ["Weights learned from", design.weightModel && WEIGHT_MODELS[design.weightModel].label],
          ["Weights ignore the arms", design.armBlindWeights === null ? null : exact(design.armBlindWeights)],
        ]}
      />
      {design.burnIn !== null && (
        <p class="hint">
          {GLOSSARY.burnIn} {GLOSSARY.closeness}
        </p>
      )}
      {covariates.length > 0 && (
        <Table
          compact
          label="Covariates"
          rows={covariates}
          columns={[
            { title: "Covariate", cell: (own) => named(own.name, isLate(own) && "For analyses only") },
            { title: "Type", cell: ({ type }) => COVARIATE_TYPES[type].label },
            { title: "Required", cell: ({ required }) => exact(required) },
            { title: "Values", cell: valuesOf },
          ]}
        />
      )}
      <Eligibility id={trial.id} />
      <Facts
        facts={[
          ["Trial id", <code key="id">{trial.id}</code>],
          ["Slug", trial.slug],
          ["Hash of the seed", <code key="hash">{trial.seedHash}</code>],
          ["Seed", revealsSeed ? <Seed key="seed" id={trial.id} /> : null],
        ]}
      />
    </Card>
  );
}

function named(name: string, badge: string | false): VNode {
  return (
    <>
      <bdi>{name}</bdi> {badge && <span class="badge">{badge}</span>}
    </>
  );
}

function Eligibility({ id }: { id: string }): VNode | null {
  const rules = useQuery(RULES, { id }).data?.trial?.eligibility ?? [];
  if (rules.length === 0) return null;
  return (
    <Table
      compact
      label="Eligibility rules"
      rows={rules}
      columns={[
        { title: "Eligible only if", cell: ({ description }) => description },
        {
          title: "Attempts turned away",
          numeric: true,
          cell: ({ ineligibleCount }) => count(ineligibleCount),
        },
      ]}
    />
  );
}

function Seed({ id }: { id: string }): VNode {
  const answer = useQuery(SEED, { id });
  return <Loaded from={answer}>{({ seed }) => <code>{seed}</code>}</Loaded>;
}

function outcomeValues(outcome: Outcome): string {
  const { levels, tracked, closedToParticipants } = outcome;
  return dotted([
    levels?.join(" < "),
    rangeText(outcome),
    directionText(outcome),
    tracked && "tracked",
    windowText(outcome),
    capText(outcome),
    closedToParticipants && "closed to participant keys",
  ]);
}

function valuesOf({ levels, allowOther, min, max, cutpoints }: Covariate): string {
  return dotted([
    levels && joinList(levels, ", "),
    allowOther && "unlisted values count as other",
    rangeText({ min, max }),
    cutpoints && `cut at ${cutpoints.join(", ")}`,
  ]);
}
