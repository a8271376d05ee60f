// What compiles and what does not. scripts/check-package.sh checks it against the installed package.
import { type Arm, connect, type Definition } from "flymatch/client";

const server = { url: "https://flymatch.example", key: "key", trialId: "id" };
const definition = {
  name: "Checkout",
  arms: ["current", "one page", "wallet"],
  covariates: [
    { name: "age", min: 18 },
    { name: "device", type: "CATEGORICAL", levels: ["phone", "laptop"] },
    { name: "country", type: "CATEGORICAL", levels: ["DE"], allowOther: true, required: false },
    { name: "returning", type: "BOOLEAN", required: false },
  ],
  outcomes: [
    { name: "revenue", tracked: true },
    { name: "rating", type: "ORDINAL", levels: ["poor", "good"] },
    { name: "subscribed", type: "BINARY" },
    { name: "errors", type: "RATE" },
    { name: "churn", type: "TIME_TO_EVENT" },
  ],
} as const;
const trial = connect({ ...server, definition });

const { arm } = await trial.enroll("u", { age: 30, device: "phone", country: "FR", returning: null });
const pages: Record<Arm<typeof definition>, string> = { current: "a", "one page": "b", wallet: "c" };
export const page: string = pages[arm];
await trial.record("u", "rating", "good");
await trial.record("u", "subscribed", true);
await trial.record("u", "errors", 2, { exposure: 7 });
await trial.record("u", "churn", 30, { censored: true });
await trial.track("u", "revenue", { eventId: "order-1", value: 9.5 });

// @ts-expect-error A misspelt arm.
export const isWallet = arm === "walet";
// @ts-expect-error A misspelt covariate.
await trial.enroll("u", { age: 30, device: "phone", returnng: true });
// @ts-expect-error A missing covariate.
await trial.enroll("u", { age: 30 });
// @ts-expect-error No covariates at all.
await trial.enroll("u");
// @ts-expect-error A misspelt level.
await trial.enroll("u", { age: 30, device: "fone" });
// @ts-expect-error A misspelt outcome.
await trial.record("u", "ratng", "good");
// @ts-expect-error A misspelt level of an outcome.
await trial.record("u", "rating", "god");
// @ts-expect-error Another outcome's kind of value.
await trial.record("u", "churn", "good");
// @ts-expect-error A rate without its exposure.
await trial.record("u", "errors", 2);
// @ts-expect-error Only a time is censored.
await trial.record("u", "subscribed", true, { censored: true });
// @ts-expect-error A tracked outcome is not recorded.
await trial.record("u", "revenue", 5);
// @ts-expect-error A recorded outcome is not tracked.
await trial.track("u", "rating");
// @ts-expect-error A misspelt tracked outcome.
await trial.track("u", "revenu");

const plain = connect({ ...server, definition: {} });
export const defaultArm: "control" | "treatment" = (await plain.enroll("u")).arm;
await plain.enroll("u", {}, { preview: true });
await plain.record("u", "response", 1);
// @ts-expect-error It has no covariates.
await plain.enroll("u", { age: 30 });

const factors = [
  { name: "price", levels: ["low", "high"] },
  { name: "badge", levels: ["no", "yes"] },
] as const;
const crossed = await connect({ ...server, definition: { factors } }).enroll("u");
export const price: "low" | "high" = crossed.factors.price;
export const isFirst = crossed.arm === "price=low / badge=no";
// @ts-expect-error A misspelt combination.
export const isLast = crossed.arm === "price=high / badge=yse";

// A definition that is absent, or only known at run time, allows any name.
const fromJson = {
  arms: ["a"],
  covariates: [{ name: "x", type: "BOOLEAN" }],
  outcomes: [{ name: "y", tracked: true }],
};
interface Declared {
  name: string;
  min?: number;
}
const loose = [connect(server), connect({ ...server, definition: fromJson as Definition })];
for (const client of loose) {
  if ((await client.enroll("u", { any: "thing" })).arm === "any") await client.record("u", "any", "thing");
  await client.track("u", "any");
}
const read = connect({ ...server, definition: { ...fromJson, covariates: [] as Declared[] } });
await read.enroll("u", { x: true });
await read.record("u", "y", 1, { exposure: 2 });
await read.track("u", "y");
