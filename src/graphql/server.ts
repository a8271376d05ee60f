import { createYoga } from "graphql-yoga";
import type { Env } from "../trials/env.ts";
import { useBodyLimit } from "./plugins/body-limit.ts";
import { useCodedErrors } from "./plugins/coded-errors.ts";
import { useCostLimit } from "./plugins/cost-limit.ts";
import { useDocumentLimits } from "./plugins/document-limits.ts";
import { useTextVariables } from "./plugins/text-variables.ts";
import { Call, type Context } from "./request/call.ts";
import { identify } from "./request/identify.ts";
import { schema } from "./schema.ts";

const yoga = createYoga<Context>({
  schema,
  plugins: [useBodyLimit(), useTextVariables(), useDocumentLimits(), useCostLimit(), useCodedErrors()],
  // Keys are sent by hand, never as cookies, so any page may ask. A trial's origins are checked with its key.
  cors: {
    origin: "*",
    credentials: false,
    methods: ["GET", "POST"],
    allowedHeaders: ["authorization", "content-type", "accept"],
    maxAge: 86_400,
  },
  // The plugins above do these jobs.
  maskedErrors: false,
  maxRequestBodySize: false,
  logging: false,
  requestId: false,
  graphiql: false,
  landingPage: false,
  multipart: false,
});

export async function serveGraphQL(request: Request, env: Env): Promise<Response> {
  const call = new Call(env, await identify(request, env));
  try {
    const response = await yoga.fetch(request, { call });
    response.headers.set("cache-control", "no-store");
    // Yoga marks a stream "none", which is no registered encoding, and strict clients refuse it.
    if (response.headers.has("content-encoding")) response.headers.set("content-encoding", "identity");
    return response;
  } finally {
    if (!call.streaming) call.close();
  }
}
