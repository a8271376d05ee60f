import type { VNode } from "preact";
import type { Covariate } from "../../../core/covariates/covariates.ts";
import { kindOf, type Outcome } from "../../../core/outcomes/outcomes.ts";
import { useSession } from "../../api/session.ts";
import type { Bind, Bound } from "../../hooks/use-draft.ts";
import { rangeText } from "../../text/format.ts";
import { optionsOf } from "../../text/words.ts";
import { SelectField, TextField } from "../../ui/form.tsx";

export const CENSORED_LABEL = "Censored: follow-up ended before the event";

export function CovariateField({ covariate, ...bound }: { covariate: Covariate } & Bound<string>): VNode {
  const { site } = useSession();
  const own = site?.covariate === covariate.name && { levels: [site.level], required: true };
  const { name, type, levels, required } = { ...covariate, ...own };
  const field = { ...bound, label: required ? name : `${name} (optional)`, path: `covariates.${name}` };
  if (type === "NUMERIC") return <TextField {...field} placeholder={rangeText(covariate) || "a number"} />;
  return <SelectField {...field} options={optionsOf(["", ...(levels ?? ["yes", "no"])])} />;
}

interface OutcomeProps {
  outcome: Outcome;
  tracking: boolean;
  bind: Bind<{ value: string; exposure: string }>;
}

export function OutcomeFields({ outcome, tracking, bind }: OutcomeProps): VNode | null {
  const { events, beside, words } = kindOf(outcome.type);
  if (events === "once" && tracking) return null;
  const names = outcome.levels ?? words.names?.toReversed();
  if (names) return <SelectField label="Response" options={optionsOf(["", ...names])} {...bind("value")} />;
  const label = words.value ?? (tracking ? "Amount" : outcome.tracked ? "Total" : "Response");
  return (
    <>
      <TextField
        label={label}
        placeholder={tracking ? "1" : rangeText(outcome) || "a number"}
        {...bind("value")}
      />
      {beside === "exposure" && (
        <TextField
          label="Exposure"
          placeholder={tracking ? "0" : "a number"}
          hint="The days or visits that the count is over."
          {...bind("exposure")}
        />
      )}
    </>
  );
}
