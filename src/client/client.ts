import type { Operation } from "./graphql.ts";
import { createTransport, type TransportOptions } from "./transport.ts";

export { ApiError } from "./transport.ts";

export interface Client {
  /** Repeats a request that may not have arrived, so a mutation that is not idempotent needs `attempts: 1`. */
  request<Data, Variables>(
    operation: Operation<Data, Variables>,
    variables?: NoInfer<Variables>,
  ): Promise<Data>;
  /** For a query that is put together at run time. Nothing checks its types. */
  request<Data>(query: string, variables?: Record<string, unknown>): Promise<Data>;
}

export function createClient(options: TransportOptions): Client {
  return { request: createTransport(options) };
}
