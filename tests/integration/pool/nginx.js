// Debian's nginx on loopback, with its files in a folder of its own.
import { writeFileSync } from "node:fs";
import { identity } from "../../support/certificates.js";
import { launch, temporaryFolder } from "../../support/children.js";
import { until } from "../../support/exchange.js";
import { dial, freePort } from "../../support/sockets.js";

/**
 * Starts nginx with `directives` in a server that has three origins: `url` for cleartext HTTP/2,
 * `secureUrl` for h2 and `oldUrl` for HTTP/1.1 over TLS. `files` are served from its root.
 */
export async function startNginx(directives, files = {}) {
  const folder = temporaryFolder();
  const ports = new Set();
  while (ports.size < 3) ports.add(await freePort());
  const [plain, secure, old] = ports;
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((name) => `${name}_temp_path ${folder.file(name)};`);
  const conf = `
    daemon off; master_process off; pid ${folder.file("pid")};
    events { worker_connections 1024; }
    http {
      access_log off; ${paths.join(" ")}
      server {
        listen 127.0.0.1:${plain} http2; listen 127.0.0.1:${secure} ssl http2;
        listen 127.0.0.1:${old} ssl;
        ssl_certificate cert; ssl_certificate_key key; root ${folder.path};
        ${directives}
      }
    }`;
  for (const [name, content] of Object.entries({ ...files, ...identity(), conf })) {
    writeFileSync(folder.file(name), content);
  }
  const program = launch("nginx", "-p", folder.path, "-e", "stderr", "-c", folder.file("conf"));
  await until(() => dial(old).then((socket) => socket.destroy(), () => false));
  return {
    url: `http://127.0.0.1:${plain}`,
    secureUrl: `https://127.0.0.1:${secure}`,
    oldUrl: `https://127.0.0.1:${old}`,
    async [Symbol.asyncDispose]() {
      await program.kill();
      folder[Symbol.dispose]();
    },
  };
}
