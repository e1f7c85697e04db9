// The h2c upgrade of RFC 7540, section 3.2, in which an HTTP/1.1 request becomes stream 1.
import { decodeLatin1 } from "../../internal/bytes/latin1.ts";
import { readSettings, writeSettings } from "../frames/settings_payload.ts";
import { HTTP_UPGRADE_STREAM_ID } from "../protocol/codec_util.ts";
import { protocolError, quote } from "../protocol/errors.ts";
import { headOf, type Http2Headers } from "../protocol/headers.ts";
import { type Http2Settings, type SettingEntry, toEntries } from "../protocol/settings.ts";
import { applyRemoteSettings, enforceLocalSettings, type Parts } from "./parts.ts";
import { StreamControl } from "./stream_control.ts";
import { Http2DataFrame, Http2HeadersFrame } from "./stream_frames.ts";
import type { StreamAcceptor } from "./stream_receiver.ts";
import { TRANSITIONS } from "./stream_state.ts";

/** An HTTP/1.1 request that asked for h2c, in HTTP/2's form. */
export interface UpgradeRequest {
  /** The value of HTTP2-Settings. */
  readonly settings: string;
  readonly headers: Http2Headers;
  readonly body: Uint8Array;
}

/** The value of HTTP2-Settings: a SETTINGS payload in base64url. */
export function encodeUpgradeSettings(settings: Partial<Http2Settings>): string {
  const payload = writeSettings(toEntries(settings));
  return btoa(decodeLatin1(payload, 0, payload.length)).replaceAll("+", "-").replaceAll("/", "_");
}

function decodeUpgradeSettings(value: string): SettingEntry[] {
  // Each setting is six bytes, and so eight digits with no padding.
  if (typeof value !== "string" || value.length % 8 !== 0 || /[^\w-]/.test(value)) {
    throw protocolError(`HTTP2-Settings must be settings in base64url, got ${quote(`${value}`)}`);
  }
  const text = atob(value.replaceAll("-", "+").replaceAll("_", "/"));
  return readSettings(
    Uint8Array.from(text, (character) => character.charCodeAt(0)),
    0,
    text.length,
  );
}

/** Makes stream 1, whose request has already left. */
export function upgradeClient(parts: Parts, method: string): StreamControl {
  const { streams, options } = parts;
  // The server's 101 acknowledges the settings that the request carried.
  enforceLocalSettings(parts, options.settings);
  const stream = streams.create("local");
  stream.request.assumeSent(method);
  streams.addLocal(stream);
  streams.openLocal(stream, Infinity);
  stream.advance(TRANSITIONS.endSent);
  return new StreamControl(parts, stream);
}

/** Makes stream 1 from a request that has come. A bad one throws and changes nothing. */
export function upgradeServer(
  parts: Parts,
  acceptor: StreamAcceptor,
  { settings, headers, body }: UpgradeRequest,
): void {
  const { streams, priorities } = parts;
  const stream = streams.create("remote");
  const head = headOf(headers);
  const hasBody = body.length > 0;
  const fault = stream.request.headers(head, !hasBody) ??
    (hasBody ? stream.request.data(body.length, true) : null);
  if (fault !== null) throw protocolError(fault);
  applyRemoteSettings(parts, decodeUpgradeSettings(settings));

  streams.useRemoteId(HTTP_UPGRADE_STREAM_ID);
  streams.addRemote(stream, HTTP_UPGRADE_STREAM_ID, TRANSITIONS.firstHeaders);
  priorities.takeRequest(stream, head);
  stream.advance(TRANSITIONS.endReceived);
  acceptor.onStream(new StreamControl(parts, stream));
  stream.listener.onRead(new Http2HeadersFrame(headers, !hasBody));
  if (hasBody) stream.listener.onRead(new Http2DataFrame(body, true));
}
