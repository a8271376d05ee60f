import type { LatePurchases } from "../populations/late-purchases.ts";
import type { Study } from "../table.ts";
import { compared, row } from "./columns.ts";

const SHOPS: Record<string, Omit<LatePurchases, "windowHours">> = {
  "more buy": { buyers: [0.2, 0.35], days: [7, 7] },
  "as many buy, but sooner": { buyers: [0.2, 0.2], days: [7, 1] },
  "more buy, but later": { buyers: [0.2, 0.25], days: [2, 7] },
};

export const WINDOW_STUDIES = {
  windows: {
    title:
      "Trials in which the anytime interval ever misses the eventual effect, when purchases come days later",
    rows: Object.entries(SHOPS).flatMap(([name, shop]) => [
      row(`${name}: no window`, 840, { ...shop, windowHours: null }),
      row(`${name}: a window of 7 days`, 840, { ...shop, windowHours: 168 }, { target: [0, 0.05] }),
    ]),
    columns: [compared("stepwise + POOLED", "anytimeExclusion")],
  },
} satisfies Record<string, Study>;
