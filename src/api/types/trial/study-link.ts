import { DEFAULT_ID_PARAMETER, type LinkSettings } from "../../../core/trial/study-link.ts";
import { inputType, Mutation, objectType, optional, required, withDefault } from "../../declare.ts";
import { TRIAL_ID } from "../shared.ts";
import { TrialType } from "./trial.ts";

const ID_PARAMETER = required("String", "The query parameter that holds the participant's id.");

const SETTINGS = {
  armUrls: required(
    ["String"],
    "One for each arm. The participant arrives there with `id` and `token` added to the query, and put wherever it says {id} or {token}. While an added arm has none, the link takes no newcomers.",
  ),
  consent: optional("String", "Plain text, which the participant must agree to."),
  questions: optional(
    "JSON",
    "By covariate name. One without a question is asked by its name. A covariate that the link's query gives is not asked.",
  ),
  completionUrl: optional("String", "Where /done?token=…&<outcome>=<value> leads. It may hold {id}."),
  screenOutUrl: optional("String", "For the ineligible, and when the study is full. It may hold {id}."),
};

const StudyLinkInput = inputType(
  "StudyLinkInput",
  "A study link's settings, which replace all earlier ones.",
  {
    idParameter: withDefault(DEFAULT_ID_PARAMETER, ID_PARAMETER),
    ...SETTINGS,
  },
);

export const StudyLinkType = objectType<LinkSettings>(
  "StudyLink",
  "The page at /join/<slug or id>, which enrolls a participant and sends them to their arm.",
).withFields({ idParameter: ID_PARAMETER, ...SETTINGS });

TrialType.withFields({
  studyLink: optional(StudyLinkType, "Null if the trial has none.", ({ settings }) => settings.studyLink),
});

Mutation.withFields({
  setStudyLink: required(
    TrialType,
    "Sets the link /join/<slug or id>. Participants' tokens last through a change, and end when it is removed.",
    { trialId: TRIAL_ID, link: optional(StudyLinkInput, "Null removes it.") },
    (_, { trialId, link }, { call }) => call.send(trialId, "setStudyLink", { link: link ?? null }),
  ),
});
