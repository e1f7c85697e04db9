import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { temporaryFolder } from "./children.js";
import { programTest } from "./programs.js";

/** Registers a test that needs certificates. */
export const tlsTest = (name, body) => programTest("openssl", name, body);

const made = new Map();

/** A self-signed `{ key, cert }` for these names, made once by openssl. */
export function identity(names = "DNS:localhost,IP:127.0.0.1,IP:::1") {
  if (made.has(names)) return made.get(names);
  using folder = temporaryFolder();
  const command = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 " +
    `-keyout key -out cert -subj /CN=netloom-${made.size} -addext subjectAltName=${names} ` +
    // Deno's TLS refuses a certificate authority's own certificate as a server's.
    "-addext basicConstraints=critical,CA:FALSE";
  execFileSync("openssl", command.split(" "), { cwd: folder.path, stdio: "pipe" });
  const [key, cert] = ["key", "cert"].map((name) => readFileSync(folder.file(name), "utf8"));
  return made.set(names, { key, cert }).get(names);
}
