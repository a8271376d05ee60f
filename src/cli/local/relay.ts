import { once } from "node:events";
import { type AddressInfo, connect } from "node:net";
import { WebSocketServer } from "ws";

export interface Relay {
  /** As the Neon driver's `wsProxy` wants it. */
  address: string;
  stop(): void;
}

/** Stands in for Neon's proxy, so that local runs use the production driver: WebSocket in, TCP out. */
export async function startRelay(databaseUrl: string): Promise<Relay> {
  const { hostname, port } = new URL(databaseUrl);
  // Any web page may open a WebSocket to loopback; it cannot guess this.
  const path = `/${crypto.randomUUID()}`;
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, path, backlog: 2_048 });
  server.on("connection", (socket) => {
    const postgres = connect({
      host: hostname.replace(/^\[|\]$/g, ""),
      port: Number(port || 5432),
      noDelay: true,
    });
    socket.on("message", (data) => postgres.write(data as Buffer));
    socket.on("close", () => postgres.destroy());
    socket.on("error", () => postgres.destroy());
    postgres.on("data", (data) => socket.send(data));
    postgres.on("close", () => socket.close());
    postgres.on("error", () => socket.close());
  });
  await once(server, "listening");
  return {
    address: `127.0.0.1:${(server.address() as AddressInfo).port}${path}`,
    stop() {
      for (const socket of server.clients) socket.terminate();
      server.close();
    },
  };
}
