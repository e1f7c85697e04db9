import type { IdleConnections } from "./idle_connections.ts";

/** What a dispatcher is given as one of a pool. */
export interface Pooling {
  /** How many connections may take streams at once. */
  readonly maxConnections: number;
  /** The wait for a PING's answer on a connection that may be dead. */
  readonly pingTimeoutMillis: number;
  /** Whether no job may be sent before the server's SETTINGS show that it speaks HTTP/2. */
  readonly awaitsGreeting: boolean;
  readonly idle: IdleConnections;
  /** Whether a dial that failed so is worth another. `served` says that the server has answered. */
  isPassing(error: unknown, served: boolean): boolean;
  /** What it means that a connection closed before its SETTINGS, and whether to dial no more. */
  explainNoGreeting(cause: Error): { error: Error; final: boolean };
  /** The dispatcher has no job, connection or dial left. */
  emptied(served: boolean): void;
}
