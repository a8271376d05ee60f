import type { GraphQLSchema } from "graphql";
import { builder } from "./builder.ts";
import { guardSchema } from "./guard.ts";
import "./types/analyze.ts";
import "./types/api-key.ts";
import "./types/balance.ts";
import "./types/enrollment.ts";
import "./types/event.ts";
import "./types/inference.ts";
import "./types/progress.ts";
import "./types/response.ts";
import "./types/reused-id.ts";
import "./types/simulation.ts";
import "./types/subscription.ts";
import "./types/summary.ts";
import "./types/trial-mutations.ts";
import "./types/verification.ts";

export const schema: GraphQLSchema = guardSchema(builder.toSchema());
