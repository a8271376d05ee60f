import { Problems } from "../core/errors.ts";
import { parseExternalId, parseSubjectId } from "../core/trial/ids.ts";
import { enroll, hasRoom } from "./enroll.ts";
import type { Draft } from "./writes/draft.ts";
import type { Commands, Results } from "./writes/requests.ts";

/**
 * The trial as a feature flag. A flag is asked for again and again, with all that the caller knows of the person by
 * then. So only a newcomer's attributes are read, and only those that are covariates.
 */
export async function evaluate(
  draft: Draft,
  { externalId, attributes, mayEnroll }: Commands["evaluate"],
): Promise<Results["evaluate"]> {
  const problems = new Problems();
  // A page may ask under a stand-in, such as "anonymous", until it knows the person. That is refused only to enroll.
  const id = mayEnroll
    ? parseSubjectId(draft, externalId, problems, "externalId")
    : parseExternalId(externalId, problems, "externalId");
  const subject = draft.findSubject(id);
  problems.throwIfAny();
  const trial = draft.arms;
  if (subject) return { trial, status: "enrolled", arm: subject.arm };
  if (!hasRoom(draft)) return { trial, status: "noRoom" };
  if (!mayEnroll) return { trial, status: "notEnrolled" };

  const declared = new Set(draft.trial.settings.covariates.map(({ name }) => name.normalize("NFC")));
  const covariates = Object.fromEntries(
    Object.entries(attributes).filter(([name]) => declared.has(name.normalize("NFC"))),
  );
  const items = [{ externalId, covariates }];
  const { enrollments } = await enroll(draft, { items, listName: null, mode: "real", withSubjects: false });
  return { trial, status: "enrolled", arm: enrollments[0].arm };
}
