export interface Example {
  query: string;
  variables: Record<string, unknown>;
}

/** GraphiQL's first tabs. Those about one trial work with the trial that `CreateTrial` makes. */
export function examples(trialId: string): Example[] {
  const participant = { trialId, externalId: "participant-1" };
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
          plannedSize: 100,
          arms: ["control", "email", "letter"],
          outcomes: [{ name: "score" }, { name: "revenue", tracked: true }],
          covariates: [{ name: "age" }, { name: "device", type: "CATEGORICAL", levels: ["phone", "laptop"] }],
        },
      },
    },
    {
      query: `# A preview stores nothing. Set the
# variable to false to enroll for good.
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
      variables: { ...participant, covariates: { age: 34, device: "phone" }, preview: true },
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
      query: `# Every outcome, and every arm against
# the first.
query Results($trialId: ID!) {
  trial(id: $trialId) {
    results {
      outcome
      arm
      inference { measure estimate }
      adjustedPValue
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
      query: `# Needs two responses in each arm.
# While the trial runs, read the
# anytime interval.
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
