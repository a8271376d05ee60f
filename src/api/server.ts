import { createYoga } from "graphql-yoga";
import { useCodedErrors } from "./plugins/coded-errors.ts";
import { useQueryLimits } from "./plugins/query-limits.ts";
import { useBodyLimit, useTextVariables } from "./request/body.ts";
import { Call, type Context, type Invocation } from "./request/call.ts";
import { schema } from "./schema.ts";
import { identifyKeyOrPerson } from "./sign-in.ts";

const yoga = createYoga<Context>({
  schema,
  plugins: [useBodyLimit(), useTextVariables(), useQueryLimits(), useCodedErrors()],
  // Keys are sent by hand, and a cookie counts only from our own pages, so any page may ask.
  // A trial's origins are checked with its key.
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

/** Yoga sends these statuses without a word. */
const HEADER_ADVICE: Record<number, string | undefined> = {
  406: "Send the header `Accept: application/json`, or `Accept: text/event-stream` for a subscription.",
  415: "Send the body as JSON, with the header `Content-Type: application/json`.",
};

function withAdvice(response: Response): Response {
  const message = HEADER_ADVICE[response.status];
  if (!message) return response;
  const headers = new Headers(response.headers);
  headers.delete("content-length");
  const errors = [
    { message, extensions: { code: "BAD_USER_INPUT", fields: [{ path: "headers", message }] } },
  ];
  return Response.json({ errors }, { status: response.status, headers });
}

export async function serveGraphQL(request: Request, invocation: Invocation): Promise<Response> {
  const call = new Call(invocation, await identifyKeyOrPerson(request, invocation.host));
  try {
    const response = withAdvice(await yoga.fetch(request, { call }));
    response.headers.set("cache-control", "no-store");
    // Yoga marks a stream "none", which is no registered encoding, and strict clients refuse it.
    if (response.headers.has("content-encoding")) response.headers.set("content-encoding", "identity");
    return response;
  } finally {
    if (!call.streaming) await call.finish();
  }
}
