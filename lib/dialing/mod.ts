// How a client of any protocol gets a stream: dialing, waiting for room, backoff and retry.
export type { Http2ClientOptions, Http2Dial, Http2Link } from "./dial.ts";
export { Dispatcher } from "./dispatcher.ts";
export type { Job, Ticket } from "./ticket.ts";
