import { Command, Option } from "commander";
import { type Client, createClient, readTrial } from "../client/client.ts";
import { graphql } from "../client/graphql.ts";
import type { RemoteTrial } from "../client/upload/batches.ts";
import type { Role } from "../core/trial/records.ts";
import { isSlug } from "../core/trial/steering.ts";
import { startProgress } from "./terminal.ts";

const ANSWER_TIMEOUT_MS = 60 * 60_000;

export interface ServerOptions {
  url: string;
  key?: string;
  timeoutMs?: number;
  /** 1 for a command that would do its work twice if it were repeated. */
  attempts?: number;
}

export interface TrialOptions extends ServerOptions {
  trial?: string;
  json?: boolean;
}

export function addServerOptions(command: Command): Command {
  return command
    .addOption(new Option("--url <url>", "the server").env("FLYMATCH_URL").default("http://127.0.0.1:8787"))
    .addOption(new Option("--key <key>", "the admin key, or a key of the trial").env("FLYMATCH_KEY"));
}

/** A command that works on a trial on a server. */
export function trialCommand(name: string, summary: string, description: string): Command {
  const trial = new Option("--trial <id>", "the trial's id or slug (default: the key's own)").env(
    "FLYMATCH_TRIAL",
  );
  return addServerOptions(new Command(name).summary(summary).description(description)).addOption(trial);
}

/** Node's fetch gives up after five minutes. An erasure from the largest trial can take longer, and a retry starts it afresh. */
async function allowSlowAnswers(): Promise<void> {
  // Once bundled, a package in CommonJS has only a default export.
  const { Agent, EnvHttpProxyAgent, setGlobalDispatcher } = (await import("undici")).default;
  const Dispatcher = process.env.NODE_USE_ENV_PROXY === "1" ? EnvHttpProxyAgent : Agent;
  setGlobalDispatcher(new Dispatcher({ headersTimeout: ANSWER_TIMEOUT_MS }));
}

export async function connect({ url, key, timeoutMs, attempts }: ServerOptions): Promise<Client> {
  const address = URL.parse(url);
  if (!address || !["http:", "https:"].includes(address.protocol) || address.username || address.password) {
    throw new Error("--url must be a plain address that begins with http:// or https://.");
  }
  if (!key?.trim()) throw new Error("Pass a key with --key, or set FLYMATCH_KEY.");
  if (/[^ -~]/.test(key.trim())) {
    throw new Error("The key holds a character that no key has. Copy it again.");
  }
  await allowSlowAnswers();
  return createClient({ url, key: key.trim(), timeoutMs, attempts });
}

/** Finds the trial, once it is clear that the key is the admin's or a manager's, or has one of the roles. */
export async function openTrial(options: TrialOptions, roles: readonly Role[]): Promise<RemoteTrial> {
  const client = await connect(options);
  const { viewer } = await client.request(graphql("{ viewer { role trialId } }"));
  if (viewer.role !== null && viewer.role !== "MANAGER" && !roles.includes(viewer.role)) {
    const needed = roles.length > 0 ? `${roles.join(" or ")}, or the admin key` : "the admin key";
    throw new Error(`This key has the role ${viewer.role}. The command needs ${needed}.`);
  }
  const trialId = options.trial || viewer.trialId;
  if (!trialId) throw new Error("With the admin key, or a key for every trial, name the trial with --trial.");
  if (!isSlug(trialId)) return { client, trialId, startProgress };
  // Exports and reports name the trial by its id, which no other trial can ever have.
  const { id } = await readTrial(client, graphql("query ($trialId: ID!) { trial(id: $trialId) { id } }"), {
    trialId,
  });
  return { client, trialId: id, startProgress };
}
