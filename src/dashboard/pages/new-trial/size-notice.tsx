import type { VNode } from "preact";
import { sizeWarning } from "../../../present/values.ts";
import { Notice } from "../../ui/notice.tsx";

type Sizes = Record<"plannedSize" | "maxSize", string | number | null>;

/** For a trial's sizes, or a form's as typed. */
export function SizeNotice({ sizes: { plannedSize, maxSize } }: { sizes: Sizes }): VNode | null {
  const warning = sizeWarning(Number(plannedSize) || null, Number(maxSize) || null);
  return warning === null ? null : <Notice tone="warning">{warning}</Notice>;
}
