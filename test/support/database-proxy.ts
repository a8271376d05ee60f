import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

/** Postgres ends every answer with ReadyForQuery: "Z", a length of 5, and one byte of status. */
const READY = Buffer.from("Z\0\0\0\x05");

/** Sits between a server and its Postgres on loopback, to count round trips and bytes, and to cause faults. */
export class DatabaseProxy {
  url = "";
  roundTrips = 0;
  bytesRead = 0;
  bytesWritten = 0;
  answersCut = 0;
  /** `refuse` drops every connection; `freeze` keeps them open and passes nothing on. */
  #state: "open" | "refuse" | "freeze" = "open";
  #cutAnswerTo: ((request: string) => boolean) | undefined;
  readonly #sockets = new Set<Socket>();
  readonly #server = createServer({ noDelay: true });

  static async before(databaseUrl: string): Promise<DatabaseProxy> {
    const proxy = new DatabaseProxy();
    const url = new URL(databaseUrl);
    const port = Number(url.port);
    proxy.#server.on("connection", (client) => proxy.#bridge(client, port)).listen(0, "127.0.0.1");
    await once(proxy.#server, "listening");
    url.port = String((proxy.#server.address() as AddressInfo).port);
    proxy.url = url.href;
    return proxy;
  }

  get openSockets(): number {
    return this.#sockets.size;
  }

  set(state: "open" | "refuse" | "freeze"): void {
    this.#state = state;
    if (state !== "freeze") for (const socket of this.#sockets) socket.destroy();
  }

  /** Lets Postgres finish the chosen requests, and hangs up instead of passing the answer on. */
  cutAnswersTo(choose: ((request: string) => boolean) | undefined): void {
    this.#cutAnswerTo = choose;
  }

  stop(): void {
    this.set("refuse");
    this.#server.close();
  }

  #bridge(client: Socket, port: number): void {
    if (this.#state === "refuse") return void client.destroy();
    const postgres = connect({ host: "127.0.0.1", port, noDelay: true });
    let doomed = false;
    for (const [socket, other] of [
      [client, postgres],
      [postgres, client],
    ]) {
      this.#sockets.add(socket);
      socket.on("error", () => other.destroy());
      socket.on("close", () => {
        this.#sockets.delete(socket);
        other.destroy();
      });
    }
    client.on("data", (data: Buffer) => {
      this.bytesWritten += data.length;
      doomed ||= this.#cutAnswerTo?.(data.toString("latin1")) ?? false;
      if (this.#state === "open") postgres.write(data);
    });
    postgres.on("data", (data: Buffer) => {
      const ready = data.subarray(-6, -1).equals(READY);
      this.bytesRead += data.length;
      if (ready) this.roundTrips++;
      if (!doomed) client.write(data);
      else if (ready) {
        this.answersCut++;
        client.destroy();
      }
    });
  }
}
