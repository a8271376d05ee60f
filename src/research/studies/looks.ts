import type { Spending } from "../../core/math/boundaries.ts";
import type { Row, Study } from "../table.ts";
import { ofDefault, row, underEach } from "./columns.ts";

/** Evenly spaced looks, the last at the full size. */
function looking(
  label: string,
  size: number,
  population: Row["population"],
  looks: number,
  spending?: Spending,
): Row {
  const sizes = Array.from({ length: looks }, (_, at) => Math.ceil((size * (at + 1)) / looks));
  return row(label, size, population, { looks: sizes, spending });
}

/** Each way of looking has the largest size that gives it a power of about 0.8. */
function ways(name: string, population: Row["population"], sizes: number[]): Row[] {
  return [
    looking(`${name}: one look`, sizes[0], population, 1, "POCOCK"),
    looking(`${name}: 5 looks, O'Brien-Fleming`, sizes[1], population, 5, "OBRIEN_FLEMING"),
    looking(`${name}: 5 looks, Pocock`, sizes[2], population, 5, "POCOCK"),
    looking(`${name}: 20 looks, anytime`, sizes[3], population, 20),
  ];
}

const NULLS = [
  looking("numeric", 40, "normal, no effect", 5),
  looking("numeric", 100, "normal, no effect", 5),
  looking("0/1 at 10%", 250, "0/1 at 10%", 5),
].map(({ spending: _, ...own }) => own);

export const LOOK_STUDIES = {
  looks: {
    title: "Trials without an effect in which any of five planned looks establishes one",
    rows: underEach(["stepwise + POOLED", "coin + difference"], NULLS),
    columns: [
      { ...ofDefault("O'Brien-Fleming", "lookPower", [0, 0.055]), spending: "OBRIEN_FLEMING" },
      { ...ofDefault("Pocock", "lookPower", [0, 0.055]), spending: "POCOCK" },
    ],
  },
  "looks-savings": {
    title: "Subjects needed when a trial stops as soon as its effect is established",
    rows: [
      ...underEach(["stepwise + POOLED"], ways("numeric", "2x₁ + x₂", [96, 98, 116, 176])),
      ...underEach(["coin + difference"], ways("10% to 15%", "0/1, 10% to 15%", [1372, 1406, 1664, 2660])),
    ],
    columns: [ofDefault("power", "lookPower"), ofDefault("mean subjects", "lookSubjects")],
  },
} satisfies Record<string, Study>;
