// Sends a request to the loopback port that it is given, and resets the connection.
import process from "node:process";
import { dial } from "../../support/sockets.js";

const socket = await dial(Number(process.argv[2]));
socket.write("GET / HTTP/1.1\r\nhost: a\r\n\r\n", () => socket.resetAndDestroy());
