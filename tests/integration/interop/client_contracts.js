// What our client must do against any server.
import { assertEquals, assertInstanceOf, assertMatch, assertRejects } from "#assert";
import { Http2Exception } from "../../../lib/http2/mod.ts";
import { connect } from "../../../lib/transport/node/mod.ts";
import { exchange, recorder, start, until } from "../../support/exchange.js";

/** `path` answers "the page", and pushes "the style" as /style.css. */
export async function assertTakesPush(server, path) {
  const style = recorder();
  let pushed;
  const handler = (channel) => (pushed = channel.pushed, style);
  await using client = await connect(server.url, { enablePush: true, handler });
  const page = await exchange(client, path);
  await style.done;
  assertEquals([page.text, style.status, style.text, style.error], [
    "the page",
    200,
    "the style",
    null,
  ]);
  assertEquals([pushed.request.get(":path"), pushed.by === page.channel], ["/style.css", true]);
}

/** `path` answers with more than a window of bytes. */
export async function assertNoticesKill(server, path) {
  const client = await connect(server.url, { initialWindowSize: 65_535 });
  const response = start(client, path, { autoRead: false });
  response.channel.read();
  response.channel.read();
  await until(() => response.length > 0);
  await server.kill();
  response.channel.config.setAutoRead(true);

  const { error, status } = await response.done;
  assertInstanceOf(error, Http2Exception);
  assertMatch(error.message, /connection was lost/);
  assertEquals([status, error.retryable], [200, false]);
  assertMatch((await client.closed).message, /connection was lost/);
  assertEquals((await assertRejects(() => exchange(client, path))).retryable, true);
}
