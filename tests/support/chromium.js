import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { variable } from "./environment.js";

/** It talks to the test's server and to nothing else. */
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--no-proxy-server",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** Starts the `chromium` on the PATH, as a browser of Playwright's. */
export async function launchChromium() {
  const { chromium } = await import("playwright-core");
  const executablePath = variable("PATH").split(delimiter)
    .map((folder) => join(folder, "chromium")).find((path) => existsSync(path));
  return chromium.launch({ executablePath, args: FLAGS });
}
