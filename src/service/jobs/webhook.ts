import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { FlymatchError, findFlymatchError } from "../../core/errors.ts";
import { listWebhooks } from "../../db/queries/webhooks.ts";
import { allowsPrivate, urlProblem } from "../webhooks/addresses.ts";
import type { Message } from "../webhooks/causes.ts";
import type { JobKind } from "./kind.ts";

export const SECRET_PREFIX = "whsec_";
const TIME_LIMIT_SECONDS = 10;

export function base64(bytes: Uint8Array): string {
  return btoa(String.fromCharCode(...bytes));
}

export const WEBHOOK: JobKind<Message> = {
  description: "Delivers one message to a webhook.",
  async step({ host, trial, state, reader, endReading }) {
    const webhook = (await listWebhooks(reader.db, trial.id)).find(({ id }) => id === state?.webhookId);
    await endReading();
    if (!webhook || !state) return {};
    // The operator may have withdrawn the permission since the webhook was made.
    const problem = urlProblem(webhook.url, allowsPrivate(host.variables));
    if (problem) throw failure(problem);

    const body = JSON.stringify(state.payload);
    const headers = signedHeaders(webhook.secret, state.id, body);
    const signal = AbortSignal.timeout(1_000 * TIME_LIMIT_SECONDS);
    const status = await host.post(webhook.url, { headers, body, signal }).catch((error) => {
      // The runtime's own message may quote the URL.
      const what = signal.aborted
        ? `did not answer within ${TIME_LIMIT_SECONDS} seconds`
        : "could not be reached";
      throw findFlymatchError(error) ?? failure(`The receiver ${what}.`);
    });
    if (status >= 200 && status < 300) return {};
    const isRedirect = status >= 300 && status < 400;
    throw failure(`The receiver answered ${status}.${isRedirect ? " Redirects are not followed." : ""}`);
  },
};

function failure(message: string): FlymatchError {
  return new FlymatchError("UNAVAILABLE", message);
}

/** As Standard Webhooks says. The time is the attempt's, since receivers refuse an old one. */
function signedHeaders(secret: string, id: string, body: string): Record<string, string> {
  const key = Uint8Array.from(atob(secret.slice(SECRET_PREFIX.length)), (letter) => letter.charCodeAt(0));
  const timestamp = String(Math.floor(Date.now() / 1_000));
  const signature = hmac(sha256, key, new TextEncoder().encode(`${id}.${timestamp}.${body}`));
  return {
    "content-type": "application/json",
    "user-agent": "flymatch",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${base64(signature)}`,
  };
}
