import { checkBoolean, checkInteger, checkObject } from "../../internal/arguments.ts";

/** How a stream's DATA is ordered among that of the others (RFC 9218). */
export interface Http2Priority {
  /** From 0, which goes first, to 7. Default 3. */
  readonly urgency: number;
  /** Whether it takes turns with its equals. Otherwise they go one by one. Default false. */
  readonly incremental: boolean;
}

const LEAST_URGENT = 7;
const DEFAULT_PRIORITY: Http2Priority = { urgency: 3, incremental: false };

/** How a stream is treated that states nothing: it takes turns. */
export const UNSTATED_PRIORITY: Http2Priority = { urgency: 3, incremental: true };

const URGENCY = /^u=([0-7])(;|$)/;
const INCREMENTAL = /^i(=\?[01])?(;|$)/;

/** Reads a `priority` value over `base`. What it does not understand is ignored (section 4). */
export function parsePriority(value: string, base: Http2Priority | null = null): Http2Priority {
  let { urgency, incremental } = base ?? DEFAULT_PRIORITY;
  for (const part of value.split(",")) {
    const member = part.trim();
    if (URGENCY.test(member)) urgency = Number(member[2]);
    else if (INCREMENTAL.test(member)) incremental = !member.startsWith("i=?0");
  }
  return { urgency, incremental };
}

export function formatPriority({ urgency, incremental }: Http2Priority): string {
  return incremental ? `u=${urgency}, i` : `u=${urgency}`;
}

/** Checks a caller's priority, and fills in the defaults. */
export function resolvePriority(priority: Partial<Http2Priority>): Http2Priority {
  checkObject("priority", priority);
  const { urgency = DEFAULT_PRIORITY.urgency, incremental = DEFAULT_PRIORITY.incremental } =
    priority;
  return {
    urgency: checkInteger("urgency", urgency, 0, LEAST_URGENT),
    incremental: checkBoolean("incremental", incremental),
  };
}
