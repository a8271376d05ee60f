import type { VNode } from "preact";
import { mayHaveSite, type Site, siteText } from "../../../../core/trial/sites.ts";
import type { Role, Trial } from "../../../api/session.ts";
import type { Bound } from "../../../hooks/use-draft.ts";
import type { Term } from "../../../text/words.ts";
import { SelectField } from "../../../ui/form.tsx";

/** The site that the field's value stands for, if the role can have one. */
export function chosenSite(role: Role, value: string): Site | null {
  return value && mayHaveSite(role) ? JSON.parse(value) : null;
}

export function SiteField({
  trial,
  role,
  ...bound
}: { label: string; trial: Trial; role: Role } & Bound<string>): VNode | null {
  const sites = trial.covariates.flatMap(({ name, levels }) =>
    (levels ?? []).map((level) => ({ covariate: name, level })),
  );
  if (sites.length === 0 || !mayHaveSite(role)) return null;
  const options = sites.map((site): [string, Term] => [JSON.stringify(site), { label: siteText(site) }]);
  return <SelectField options={[["", { label: siteText(null) }], ...options]} {...bound} />;
}
