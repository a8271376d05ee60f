// What decides who enters a trial, and what people are shown, apart from the design.

import { sha256 } from "@noble/hashes/sha2.js";
import type { Problems } from "../errors.ts";
import { WRITE_LIMITS } from "../limits.ts";
import { checkNumber, checkText, type Range } from "../text/checks.ts";
import { quote } from "../text/names.ts";
import type { Person } from "./people.ts";

/** The ids whose positions in the layer are at least `from`, and less than `to`. */
export interface Traffic {
  /** Null for a layer of the trial's own. */
  layer: string | null;
  from: number;
  to: number;
}

export type TrafficInput = { layer?: string | null; from?: number | null; to: number };

export interface Steering {
  /** Null takes everybody. */
  traffic: Traffic | null;
  /** When each arm was served, in milliseconds since 1970, and how many subjects' data that could affect. */
  servings: { arm: number; from: number; to: number | null; subjectCount: number }[];
  /** Sums over the trial's people, for warnings. */
  overriddenCount: number;
  mergedCount: number;
}

export const UNSTEERED: Steering = { traffic: null, servings: [], overriddenCount: 0, mergedCount: 0 };

const SHARE: Range = [(value) => value >= 0 && value <= 1, "a share from 0 to 1, such as 0.05 for 5%"];

/** A layer that is left out stays, so that widening a slice cannot end its trial's exclusion of others. */
export function parseTraffic(input: TrafficInput, current: Traffic | null, problems: Problems): Traffic {
  const { layer = current?.layer ?? null, to } = input;
  const from = input.from ?? 0;
  if (layer !== null) checkText(layer, WRITE_LIMITS.nameLength, problems, "traffic.layer");
  const inRange = [
    checkNumber(from, SHARE, problems, "traffic.from"),
    checkNumber(to, SHARE, problems, "traffic.to"),
  ];
  if (inRange.every(Boolean) && to < from) problems.add("traffic.to", `Must be at least from, ${from}.`);
  return { layer: typeof layer === "string" ? layer.trim().normalize("NFC") : null, from, to };
}

const encoder = new TextEncoder();

/** The first 48 bits of the SHA-256 of the layer's name, a line feed and the id, as a fraction. No id has a line feed. */
export function positionIn(layer: string, id: string): number {
  const digest = sha256(encoder.encode(`${layer}\n${id}`));
  return digest.subarray(0, 6).reduceRight((fraction, byte) => (fraction + byte) / 256, 0);
}

/** `key` is a person's own id, which places all of their ids, or a cluster's name. */
export function isInTraffic(
  { id = "", steering: { traffic } }: { id?: string; steering: Steering },
  key: string,
): boolean {
  if (!traffic) return true;
  const position = positionIn(traffic.layer ?? id, key);
  return position >= traffic.from && position < traffic.to;
}

/** The arm that was served at a time, or without one is served now. */
export function servedArm({ servings }: Steering, time = Number.POSITIVE_INFINITY): number | null {
  return servings.find(({ from, to }) => time >= from && (to === null || time < to))?.arm ?? null;
}

/** Ends any serving, and starts one of this arm unless it is null. */
export function withServed(
  { steering, ...trial }: { steering: Steering; subjectCount: number; status: string },
  arm: number | null,
  since: number,
): Steering {
  const ended = steering.servings.map((serving) => ({ ...serving, to: serving.to ?? since }));
  const subjectCount = trial.status === "CLOSED" ? 0 : trial.subjectCount;
  const started = arm === null ? [] : [{ arm, from: since, to: null, subjectCount }];
  return { ...steering, servings: [...ended, ...started] };
}

/** The sums once some people's records have replaced others. */
export function withPeople(steering: Steering, added: Person[], removed: Person[]): Steering {
  const sum = (people: Person[], field: "wasOverridden" | "mergedCount"): number =>
    people.reduce((total, person) => total + Number(person[field]), 0);
  return {
    ...steering,
    overriddenCount: steering.overriddenCount + sum(added, "wasOverridden") - sum(removed, "wasOverridden"),
    mergedCount: steering.mergedCount + sum(added, "mergedCount") - sum(removed, "mergedCount"),
  };
}

const SLUG = /^[a-z0-9][a-z0-9_-]{0,63}$/;
const LIKE_AN_ID = /^(-?[0-9a-f]){32}$/;

export function isSlug(text: string): boolean {
  return SLUG.test(text) && !LIKE_AN_ID.test(text);
}

export function checkSlug(slug: string, problems: Problems): void {
  if (isSlug(slug)) return;
  const rule =
    "Must be 1 to 64 lowercase letters, digits, hyphens or underscores, starting with a letter or digit";
  problems.add(
    "slug",
    SLUG.test(slug) ? "Must not look like a trial's id." : `${rule}, but got ${quote(slug)}.`,
  );
}
