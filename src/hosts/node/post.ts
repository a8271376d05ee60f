import { type LookupAddress, lookup } from "node:dns";
import http from "node:http";
import https from "node:https";
import type { LookupFunction } from "node:net";
import { FlymatchError } from "../../core/errors.ts";
import type { Posting } from "../../service/host.ts";
import { isPublicAddress, PRIVATE_ADDRESS } from "../../service/webhooks/addresses.ts";

type Resolve = (
  name: string,
  options: { all: true },
  done: (error: Error | null, found: LookupAddress[]) => void,
) => void;

/** The socket connects to what this gives it, so a name cannot pass the check and then lead elsewhere. */
export function publicLookup(resolve: Resolve = lookup): LookupFunction {
  return (name, options, done) =>
    resolve(name, { ...options, all: true }, (error, found) => {
      const allowed = error ? [] : found.filter(({ address }) => isPublicAddress(address));
      if (allowed.length === 0) done(error ?? new FlymatchError("FORBIDDEN", PRIVATE_ADDRESS), []);
      else if (options.all) done(null, allowed);
      else done(null, allowed[0].address, allowed[0].family);
    });
}

export function post(url: string, { body, ...posting }: Posting, allowPrivate: boolean): Promise<number> {
  // A connection of its own, as a pooled one may have been opened without the check.
  const options = {
    ...posting,
    method: "POST",
    agent: false,
    lookup: allowPrivate ? lookup : publicLookup(),
  };
  return new Promise((resolve, reject) => {
    const request = (url.startsWith("https:") ? https : http).request(url, options, (response) => {
      resolve(response.statusCode ?? 0);
      response.destroy();
    });
    request.on("error", reject).on("close", () => reject(new Error("Closed without an answer.")));
    request.end(body);
  });
}
