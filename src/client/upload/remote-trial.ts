import type { FileOptions } from "../../files/settings.ts";
import type { Client } from "../client.ts";

/** How long each attempt at a batch waits for its answer. */
export const UPLOAD_TIMEOUT_MS = 30_000;

export interface Progress {
  update(done: number): void;
  finish(): void;
}

/** A trial on a server, and how to tell the user how far an upload is. */
export interface RemoteTrial {
  client: Client;
  trialId: string;
  startProgress?(label: string, total: number): Progress;
}

export type UploadOptions = FileOptions & { dryRun?: boolean };
