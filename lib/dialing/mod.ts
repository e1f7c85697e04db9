// How a client of any protocol gets a stream: dialing, waiting for room, backoff and retry.
export {
  checkClientOptions,
  type Http2ClientOptions,
  type Http2Dial,
  type Http2Link,
} from "./dial.ts";
export { Dispatcher } from "./dispatcher.ts";
export { IdleConnections } from "./idle_connections.ts";
export { OpenJobs } from "./open_jobs.ts";
export type { Pooling } from "./pooling.ts";
export type { Job, Ticket } from "./ticket.ts";
