// How every client reaches the API. It runs in participants' browsers too, so it imports nothing.

export interface TransportOptions {
  /** The server, with or without `/graphql`. */
  url: string;
  key: string;
  /** How often a request is sent before giving up. Default 6, which waits about 10 seconds in all. */
  attempts?: number;
  /** How long one attempt waits for its answer. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** Gives the `data` of the answer, or throws an `ApiError`. */
export type Transport = <Data>(query: unknown, variables?: unknown) => Promise<Data>;

interface ErrorExtensions {
  code?: string;
  fields?: { path: string; message: string }[];
  retryAfterSeconds?: number;
  requestId?: string;
  limit?: string;
}

interface Answer<Data> {
  data?: Data | null;
  errors?: { message: string; extensions?: ErrorExtensions }[];
}

/** The first error of an answer. A server that cannot be reached is UNAVAILABLE. */
export class ApiError extends Error {
  declare readonly code: string | undefined;
  declare readonly fields: { path: string; message: string }[];
  declare readonly retryAfterSeconds: number;
  /** The name of the limit that was passed, if one was. */
  declare readonly limit: string | undefined;

  constructor(message: string, extensions: ErrorExtensions = {}, options?: ErrorOptions) {
    const { code, requestId } = extensions;
    const isBug = code === "INTERNAL_SERVER_ERROR" && requestId;
    super(isBug ? `${message} The server's log has it as request ${requestId}.` : message, options);
    this.name = "ApiError";
    this.code = code;
    this.limit = extensions.limit;
    this.fields = extensions.fields ?? [];
    this.retryAfterSeconds = extensions.retryAfterSeconds ?? 0;
  }
}

const FIRST_WAIT_MS = 250;
const CODES_OF_STATUS = new Map([
  [429, "RATE_LIMITED"],
  [502, "UNAVAILABLE"],
  [503, "UNAVAILABLE"],
  [504, "UNAVAILABLE"],
]);

/** With `keepalive`, a browser finishes a small request even if its page is left. */
export function createTransport(options: TransportOptions, { keepalive = false } = {}): Transport {
  const { url, key, attempts = 6, timeoutMs, signal } = options;
  const endpoint = `${url.replace(/(\/graphql)?\/*$/, "")}/graphql`;
  const headers = {
    "content-type": "application/json",
    accept: "application/json",
    authorization: `Bearer ${key}`,
  };

  async function post(body: string): Promise<{ response: Response; text: string }> {
    signal?.throwIfAborted();
    // Some browsers in use lack AbortSignal.any.
    const attempt = new AbortController();
    const abort = (): void => attempt.abort();
    const timer = timeoutMs ? setTimeout(abort, timeoutMs) : undefined;
    signal?.addEventListener("abort", abort);
    try {
      const request = { method: "POST", headers, body, keepalive, signal: attempt.signal };
      const response = await fetch(endpoint, request);
      return { response, text: await response.text() };
    } catch (cause) {
      signal?.throwIfAborted();
      const message = `There is no answer from ${endpoint}. Is the server running?`;
      throw new ApiError(message, { code: "UNAVAILABLE" }, { cause });
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    }
  }

  async function send<Data>(body: string): Promise<Data> {
    const { response, text } = await post(body);
    const { data, errors } = parseAnswer<Data>(text);
    if (errors?.[0]) throw new ApiError(errors[0].message, errors[0].extensions);
    if (response.ok && data) return data;
    const message = `${endpoint} answered with status ${response.status} and no GraphQL result.`;
    throw new ApiError(message, { code: CODES_OF_STATUS.get(response.status) });
  }

  return async <Data>(query: unknown, variables: unknown = {}): Promise<Data> => {
    const body = JSON.stringify({ query: String(query), variables });
    for (let attempt = 1; ; attempt++) {
      try {
        return await send<Data>(body);
      } catch (error) {
        if (attempt >= attempts || !isTransient(error)) throw error;
        const wait = Math.max(error.retryAfterSeconds * 1000, FIRST_WAIT_MS * 2 ** (attempt - 1));
        await new Promise((resolve) => setTimeout(resolve, withJitter(wait)));
      }
    }
  };
}

/** Lengthens a wait by up to a half, so that callers who failed together do not return together. */
export function withJitter(milliseconds: number): number {
  return milliseconds * (1 + Math.random() / 2);
}

export function hasCode(error: unknown, ...codes: string[]): error is ApiError {
  return error instanceof ApiError && codes.includes(error.code ?? "");
}

/** Whether the same request may work in a moment. */
export function isTransient(error: unknown): error is ApiError {
  return hasCode(error, "UNAVAILABLE", "RATE_LIMITED");
}

function parseAnswer<Data>(text: string): Answer<Data> {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    return {};
  }
}
