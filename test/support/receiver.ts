import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** A webhook's receiver on loopback. Set `answer` to do something other than accept. */
export async function startReceiver() {
  const server = createServer(async (request, response) => {
    receiver.got.push({ path: request.url, headers: request.headers, body: await text(request) });
    receiver.answer(response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const receiver = {
    url: `http://127.0.0.1:${server.address().port}/s3cret`,
    got: [],
    answer: (response) => response.end(),
    stop: () => void server.close().closeAllConnections(),
  };
  return receiver;
}
