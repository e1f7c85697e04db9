import { Http2DataFrame, Http2HeadersFrame } from "../../../lib/http2/mod.ts";
import { requestHead } from "../../support/exchange.js";

function answer(channel, text) {
  channel.write(new Http2HeadersFrame({ ":status": 200 }));
  channel.writeAndFlush(new Http2DataFrame(new TextEncoder().encode(text), true));
}

/** Answers with early hints, a pushed /style.css and a page. */
export const pusher = {
  channelRead({ channel }, { headers }) {
    if (headers === undefined) return;
    channel.writeAndFlush(new Http2HeadersFrame({ ":status": 103, link: "</style.css>" }));
    const promise = requestHead("/style.css", { ":authority": headers.get(":authority") });
    answer(channel.push(promise), "the style");
    answer(channel, "the page");
  },
};
