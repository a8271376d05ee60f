export interface Example {
  query: string;
  variables: Record<string, unknown>;
}

export const NEW_TRIAL_ID = "paste the id from CreateTrial here";

/** With the participant who is enrolled alone, they make up the example's planned size. */
const OTHERS = Array.from({ length: 35 }, (_, at) => ({
  externalId: `participant-${at + 2}`,
  age: 20 + ((17 * at) % 45),
  device: at % 3 === 0 ? "laptop" : "phone",
}));

/**
 * GraphiQL's first tabs, which reach a result when run in order. Those that only read are about the key's own trial,
 * if it has one. Those that write never are, so that no made-up person joins a real trial.
 */
export function examples(ownTrialId: string | null): Example[] {
  const trialId = ownTrialId || NEW_TRIAL_ID;
  const participant = { trialId: NEW_TRIAL_ID, externalId: "participant-1" };
  return [
    {
      query: `# Press play, or Ctrl-Enter. The other
# tabs go from a new trial to a result.
# Your key goes under Headers. Signing
# in to the dashboard fills it in.
query Trials {
  trials {
    nodes {
      id
      name
      status
      subjectCount
    }
  }
}`,
      variables: {},
    },
    {
      query: `# Needs the admin key. Copy the new id
# into the other tabs' variables.
mutation CreateTrial(
  $input: CreateTrialInput!
) {
  createTrial(input: $input) {
    id
    design { kind burnIn }
  }
}`,
      variables: {
        input: {
          name: "Example",
          plannedSize: 36,
          arms: ["control", "email", "letter"],
          outcomes: [{ name: "score" }, { name: "revenue", tracked: true }],
          covariates: [{ name: "age" }, { name: "device", type: "CATEGORICAL", levels: ["phone", "laptop"] }],
        },
      },
    },
    {
      query: `# Gives one participant an arm. To store
# nothing, set preview to true.
mutation Enroll(
  $trialId: ID!
  $externalId: String!
  $covariates: JSON
  $preview: Boolean
) {
  enrollSubject(
    trialId: $trialId
    externalId: $externalId
    covariates: $covariates
    preview: $preview
  ) {
    arm
    created
  }
}`,
      variables: { ...participant, covariates: { age: 34, device: "phone" }, preview: false },
    },
    {
      query: `# For a participant who has enrolled.
mutation Respond(
  $trialId: ID!
  $externalId: String!
  $outcome: String
  $value: Numeric!
) {
  recordResponse(
    trialId: $trialId
    externalId: $externalId
    outcome: $outcome
    value: $value
  ) {
    created
  }
}`,
      variables: { ...participant, outcome: "score", value: 12.5 },
    },
    {
      query: `# Adds to a tracked outcome. Each
# eventId counts once.
mutation Track(
  $trialId: ID!
  $externalId: String!
) {
  trackEvent(
    trialId: $trialId
    externalId: $externalId
    outcome: "revenue"
    eventId: "order-1"
    value: 19.9
  ) {
    created
  }
}`,
      variables: participant,
    },
    {
      query: `# 35 more made-up participants, with
# their scores and orders.
mutation Fill(
  $trialId: ID!
  $subjects: [SubjectInput!]!
  $scores: [ResponseInput!]!
  $orders: [TrackedEventInput!]!
) {
  enrollSubjects(
    trialId: $trialId
    subjects: $subjects
  ) { arm }
  recordResponses(
    trialId: $trialId
    responses: $scores
  ) { created }
  trackEvents(
    trialId: $trialId
    events: $orders
  ) { created }
}`,
      variables: {
        trialId: NEW_TRIAL_ID,
        subjects: OTHERS.map(({ externalId, ...covariates }) => ({ externalId, covariates })),
        scores: OTHERS.map(({ externalId, age }, at) => ({ externalId, value: age / 4 + (at % 7) })),
        orders: OTHERS.map(({ externalId }, at) => ({
          externalId,
          outcome: "revenue",
          eventId: `order-${at + 2}`,
          value: 10 + ((7 * at) % 20),
        })),
      },
    },
    {
      query: `# Every outcome, and every arm against
# the first.
query Results($trialId: ID!) {
  trial(id: $trialId) {
    results {
      outcome
      arm
      inference { measure estimate }
      summary { verdict pValue detail }
      reason
    }
  }
}`,
      variables: { trialId },
    },
    {
      query: `# Answers again after every change,
# until you stop it.
subscription Watch($trialId: ID!) {
  trialUpdated(trialId: $trialId) {
    status
    subjectCount
    responseCount
    matchCount
  }
}`,
      variables: { trialId },
    },
    {
      query: `# One comparison in detail. While the
# trial runs, read the anytime interval.
query Compare(
  $trialId: ID!
  $comparison: ComparisonInput
) {
  trial(id: $trialId) {
    inference(comparison: $comparison) {
      summary { headline detail method }
      estimate
      anytimeInterval { lower upper }
      randomization {
        pValue
        interval { lower upper }
      }
      warnings { code message }
    }
  }
}`,
      variables: { trialId, comparison: { outcome: "score", arm: "letter", versus: "email" } },
    },
    {
      query: `# The power of a trial of 50, from
# 100 simulated ones.
query Power($input: SimulateInput!) {
  simulate(input: $input) {
    results {
      estimator
      waldRejectionRate
      monteCarloError {
        waldRejectionRate
      }
    }
  }
}`,
      variables: {
        input: {
          size: 50,
          effect: 0.6,
          replications: 100,
          draws: 0,
          population: { covariates: 4, varianceExplained: 0.4 },
        },
      },
    },
  ];
}
