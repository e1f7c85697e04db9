import { decodeLatin1 } from "../../internal/bytes/latin1.ts";
import { readSettings, writeSettings } from "../frames/settings_payload.ts";
import { HTTP_UPGRADE_STREAM_ID } from "../protocol/codec_util.ts";
import { quote, refusePeer } from "../protocol/errors.ts";
import { type Http2Headers, snapshot } from "../protocol/headers.ts";
import { type Http2Settings, toEntries } from "../protocol/settings.ts";
import { Http2DataFrame, Http2HeadersFrame } from "./channel_frames.ts";
import type { Connection } from "./connection.ts";
import { applySettings, enforceSettings } from "./settings_exchange.ts";
import { ACTIVE, Stream } from "./stream.ts";

/** The value of HTTP2-Settings: a SETTINGS payload in base64url (RFC 7540, section 3.2.1). */
export function encodeUpgradeSettings(settings: Partial<Http2Settings>): string {
  const payload = writeSettings(toEntries(settings));
  return btoa(decodeLatin1(payload, 0, payload.length)).replaceAll("+", "-").replaceAll("/", "_");
}

function decodeUpgradeSettings(value: string): Uint8Array {
  // Each setting is six bytes, and so eight digits with no padding.
  if (typeof value !== "string" || value.length % 8 !== 0 || /[^\w-]/.test(value)) {
    refusePeer(`HTTP2-Settings must be settings in base64url, got ${quote(`${value}`)}`);
  }
  const text = atob(value.replaceAll("-", "+").replaceAll("_", "/"));
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

function checkFresh(connection: Connection, server: boolean): void {
  if (connection.server !== server) {
    throw new TypeError(`This upgrade is for a ${server ? "server" : "client"}`);
  }
  const { all, nextLocalId, lastRemoteId, refusal } = connection.streams;
  if (
    connection.transport || refusal !== null || all.length + lastRemoteId > 0 || nextLocalId > 2
  ) {
    throw new TypeError("An upgrade must come first: before attach(), close() and any stream");
  }
}

/** Makes stream 1, whose request has already left as HTTP/1.1. */
export function upgradeClient(
  connection: Connection,
  settings: Partial<Http2Settings>,
  method: string,
): Stream {
  checkFresh(connection, false);
  // The server's 101 acknowledges the settings that the request carried.
  enforceSettings(connection, settings);
  const stream = new Stream(true);
  stream.request.method = method;
  stream.request.begun = stream.request.ended = stream.localEnded = true;
  connection.streams.add(stream);
  connection.start(stream, ACTIVE);
  return stream;
}

/** Makes stream 1 from a request that came as HTTP/1.1. A bad one throws and changes nothing. */
export function upgradeServer(
  connection: Connection,
  settings: string,
  request: Http2Headers,
  body: Uint8Array,
): void {
  checkFresh(connection, true);
  const stream = new Stream(false);
  const hasBody = body.length > 0;
  refusePeer(stream.request.headers(snapshot(request), !hasBody));
  if (hasBody) refusePeer(stream.request.data(body.length, true));
  const payload = decodeUpgradeSettings(settings);
  applySettings(connection, readSettings(payload, 0, payload.length));

  stream.remoteEnded = true;
  connection.streams.useRemoteId(HTTP_UPGRADE_STREAM_ID);
  connection.start(stream, ACTIVE, HTTP_UPGRADE_STREAM_ID);
  connection.listener.onStream(stream);
  stream.listener.onRead(new Http2HeadersFrame(request, !hasBody));
  if (hasBody) stream.listener.onRead(new Http2DataFrame(body, true));
  connection.listener.onBatchEnd();
}
