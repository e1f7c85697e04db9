// The loads that more than one benchmark uses.
import { temporaryFile } from "./files.ts";
import type { Load } from "./h2load.ts";

const MIB = 1_048_576;
const BODY = Uint8Array.from({ length: MIB }, (_, index) => index);
const FEW = { connections: 4, streams: 4, maxWarmUpSeconds: 1 };

export const MANY = { connections: 4, streams: 32 };
export const SMALL: Load = { ...MANY, path: "/", answer: "hello, world\n" };
export const DOWN: Load = { ...FEW, path: `/bytes/${MIB}`, answer: BODY };
export const UP: Load = { ...FEW, path: "/", body: temporaryFile("upload", BODY), answer: "" };
/** The unit of a race with `DOWN` or `UP`. */
export const GIGABYTES = { unit: "GB/s", scale: MIB / 1e9 };
