// A deadline is a time as `Date.now()` gives it. On the wire it is the time left, as `grpc-timeout`.
import { GrpcError, GrpcStatus } from "./status.ts";

const LARGEST_AMOUNT = 99_999_999;
const TIMEOUT = /^\d{1,8}[HMSmun]$/;
const MILLIS_OF_UNIT = { n: 1e-6, u: 1e-3, m: 1, S: 1000, M: 60_000, H: 3_600_000 };

/** Rounds up, so that the server does not give up before the client. */
export function formatTimeout(millis: number): string {
  for (const unit of ["m", "S", "M", "H"] as const) {
    const amount = Math.ceil(millis / MILLIS_OF_UNIT[unit]);
    if (amount <= LARGEST_AMOUNT) return `${Math.max(amount, 1)}${unit}`;
  }
  return `${LARGEST_AMOUNT}H`;
}

/** The time in milliseconds, or null if the value is malformed. */
export function parseTimeout(value: string): number | null {
  if (!TIMEOUT.test(value)) return null;
  const unit = value.slice(-1) as keyof typeof MILLIS_OF_UNIT;
  return Math.ceil(parseInt(value, 10) * MILLIS_OF_UNIT[unit]);
}

export function deadlineExceeded(): GrpcError {
  return new GrpcError(GrpcStatus.DEADLINE_EXCEEDED, "The call's deadline has passed");
}
