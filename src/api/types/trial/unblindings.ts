import { badInput } from "../../../core/errors.ts";
import { listUnblindings, type UnblindingRow } from "../../../db/queries/unblindings.ts";
import { objectType, optional, required } from "../../declare.ts";
import { DEFAULT_PAGE_SIZE } from "../../request/limits.ts";
import { PAGE } from "../connection.ts";
import { RoleEnum, TrialStatusEnum } from "../shared.ts";
import { TrialType } from "./trial.ts";

const UnblindingType = objectType<UnblindingRow>(
  "Unblinding",
  "The first read of one kind, by one key or person, in an hour of the clock.",
).withFields({
  id: required("ID", "For `before`.", ({ id }) => String(id)),
  at: required("DateTime", "When."),
  by: required("String", "The person, the key's label or else its id, or `admin`.", ({ key }) =>
    key ? (key.label ?? key.id) : "admin",
  ),
  keyId: optional("ID", "As in the log. Null for the admin key.", ({ key }) => key?.id),
  role: optional(RoleEnum, "Null for the admin key.", ({ key }) => key?.role),
  what: required(
    "String",
    "`results`, `summaries` by arm or outcome, subjects' `arms` or `outcomes`, or the `seed`.",
  ),
  subjectCount: required("Int", "Subjects enrolled by then."),
  status: required(TrialStatusEnum, "The trial's status then."),
});

TrialType.withFields({
  unblindings: optional(
    [UnblindingType],
    "Who read arms or results, and when, newest first. Reading does not change the trial's version. The arm that enrolling or evaluating an id gives is not listed.",
    { first: PAGE.first, before: optional("ID", "The `id` of the previous page's last.") },
    (trial, { first, before }, { call }) => {
      if ((first ?? 0) < 0) throw badInput([{ path: "first", message: "Must not be negative." }]);
      if (before != null && !/^[1-9]\d{0,14}$/.test(before))
        throw badInput([{ path: "before", message: "Is not the id of an unblinding." }]);
      return listUnblindings(call.reader.db, trial.id, Number(before), first ?? DEFAULT_PAGE_SIZE);
    },
  ),
});
