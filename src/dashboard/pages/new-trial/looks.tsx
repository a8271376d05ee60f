import type { VNode } from "preact";
import { SPENDINGS, type Spending } from "../../../core/math/boundaries.ts";
import type { Bind } from "../../hooks/use-draft.ts";
import type { NumberReader } from "../../text/number-reader.ts";
import { Card } from "../../ui/display.tsx";
import { ListField, SelectField } from "../../ui/form.tsx";

export const BLANK_LOOKS = { looks: "", spending: "OBRIEN_FLEMING" as Spending };
type LooksDraft = typeof BLANK_LOOKS;

/** Undefined if no look was typed. */
export function looksInput(
  { looks, spending }: LooksDraft,
  read: NumberReader,
): { information: number[]; spending: Spending } | undefined {
  const information = read.list(looks.replaceAll("%", ""), "looks").map((percent) => percent / 100);
  return information.length > 0 ? { information, spending } : undefined;
}

export function LooksFields({ bind }: { bind: Bind<LooksDraft> }): VNode {
  return (
    <Card
      title="Planned looks"
      about="They let you stop early on a clear effect. The primary outcome then gets a verdict only at a look, and the size and the split are fixed."
    >
      <div class="fields">
        <ListField
          label="Look at (% of the size)"
          placeholder="no planned looks"
          hint="Such as 50, 75, 100. The last must be 100."
          path={["looks", "looks.information"]}
          {...bind("looks")}
        />
        <SelectField label="Boundaries" options={SPENDINGS} {...bind("spending")} />
      </div>
    </Card>
  );
}
