// A trial's slice of traffic, as it is typed for a new trial and for a running one.

import type { VNode } from "preact";
import { sliceOf } from "../../../client/steering.ts";
import type { Traffic } from "../../../core/trial/steering.ts";
import type { Bind } from "../../hooks/use-draft.ts";
import type { NumberReader } from "../../text/number-reader.ts";
import { TextField } from "../../ui/form.tsx";

export const SLUG_HINT =
  "A readable name for flags and addresses, which serves wherever the trial's id does.";

type TrafficDraft = Record<"trafficShare" | "trafficStart" | "layer", string>;

export function trafficDraft(traffic: Traffic | null): TrafficDraft {
  const { layer = null, from = 0, to = 1 } = traffic ?? {};
  const percentage = (share: number): string => String(Number((100 * share).toPrecision(10)));
  return { trafficShare: percentage(to - from), trafficStart: percentage(from), layer: layer ?? "" };
}

export function trafficInput(draft: TrafficDraft, read: NumberReader): Traffic {
  function percentage(text: string, path: string, most: number): number {
    const value = read.decimal(text.replace(/%\s*$/, ""), path) ?? Number.NaN;
    if (!(value >= 0 && value <= most)) read.refuse(path, `Must be a percentage from 0 to ${most}.`);
    return value;
  }
  const start = percentage(draft.trafficStart.trim() || "0", "traffic.from", 100);
  const room = start >= 0 && start <= 100 ? Number((100 - start).toPrecision(10)) : 100;
  const share = percentage(draft.trafficShare, "traffic.to", room);
  return { ...sliceOf(start, share), layer: draft.layer.trim() || null };
}

export function TrafficFields({ bind }: { bind: Bind<TrafficDraft> }): VNode {
  return (
    <div class="fields">
      <TextField label="Share of people (%)" path="traffic.to" {...bind("trafficShare")} />
      <TextField
        label="Layer"
        path="traffic.layer"
        placeholder="its own"
        hint="Trials in one layer take slices that cannot overlap, so nobody is in two."
        {...bind("layer")}
      />
      <TextField label="Slice starts at (%)" path="traffic.from" {...bind("trafficStart")} />
    </div>
  );
}
