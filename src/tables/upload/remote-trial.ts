import type { Client } from "../../client/client.ts";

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
