import { connect } from "node:net";
import { Response, WebSocketPair } from "miniflare";

const HOST = "ep-test-pooler.neon.invalid";
const PASSWORD_REQUEST = message("R", "\0\0\0\x03");
const READY = message("Z", "I");

function message(type, body) {
  const bytes = Buffer.from(`${type}\0\0\0\0${body}`, "latin1");
  bytes.writeInt32BE(bytes.length - 1, 1);
  return bytes;
}

/** Neon's proxy reports its own failures like this, all with the code XX000, and then hangs up. */
const errorMessage = (text) => message("E", `SERROR\0CXX000\0M${text}\0\0`);

/**
 * Stands in for Neon's proxy, as the Worker's whole outside world: it answers the driver's request for
 * `wss://<host>/v2`, and passes the session on to PgBouncer.
 */
export class NeonProxy {
  connections = 0;
  open = 0;
  /** Messages from the driver. */
  messages = 0;
  #poolerPort;
  #refusal = { text: "", remaining: 0 };
  #sessions = new Set();

  constructor(poolerUrl) {
    const { username, password, port, pathname } = new URL(poolerUrl);
    this.#poolerPort = Number(port);
    // As Neon's console gives it.
    this.url = `postgresql://${username}:${password}@${HOST}${pathname}?sslmode=require&channel_binding=require`;
  }

  /** Ends the open sessions, and answers the next `times` with this error. */
  refuse(text, times = Number.POSITIVE_INFINITY) {
    this.#refusal = { text, remaining: times };
    for (const end of this.#sessions) end();
  }

  recover() {
    this.#refusal.remaining = 0;
  }

  fetch = (request) => {
    if (request.url !== `https://${HOST}/v2`) return new Response(null, { status: 404 });
    const [client, socket] = Object.values(new WebSocketPair());
    socket.accept();
    this.#serve(socket);
    return new Response(null, { status: 101, webSocket: client });
  };

  #serve(socket) {
    this.connections++;
    this.open++;
    const waiting = [];
    let pooler;
    let signedIn = false;
    const end = () => {
      if (!this.#sessions.delete(end)) return;
      this.open--;
      pooler?.end();
      if (socket.readyState === 1) socket.close(1000);
    };
    const answer = (bytes) => this.#sessions.has(end) && socket.send(bytes);
    this.#sessions.add(end);
    socket.addEventListener("close", end);
    socket.addEventListener("message", ({ data }) => {
      this.messages++;
      if (signedIn) return pooler.write(Buffer.from(data));
      // Says nothing until the start-up, the password and a query have all come, as only production sends them.
      if (waiting.push(Buffer.from(data)) !== 3) return;
      if (this.#refusal.remaining-- > 0) {
        answer(Buffer.concat([PASSWORD_REQUEST, errorMessage(this.#refusal.text)]));
        return end();
      }
      pooler = connect({ host: "127.0.0.1", port: this.#poolerPort, noDelay: true });
      pooler.on("close", end).on("error", end).write(waiting[0]);
      pooler.on("data", (bytes) => {
        answer(bytes);
        if (signedIn) return;
        if (bytes.equals(PASSWORD_REQUEST)) pooler.write(waiting[1]);
        signedIn = bytes.subarray(-READY.length).equals(READY);
        if (signedIn) pooler.write(Buffer.concat(waiting.slice(2)));
      });
    });
  }
}
