import type { Socket } from "node:net";
import { type Algorithms, type Connection, Server, type ServerChannel, type Session } from "ssh2";
import { messageOf } from "../model/errors.ts";
import { atMost } from "../runtime/at-most.ts";
import { socketCaller } from "../security/caller.ts";
import { authenticate, type ShellUser } from "./authentication.ts";
import { allCommands } from "./commands/all.ts";
import type { ShellDeps } from "./deps.ts";
import { loadHostKey } from "./host-key.ts";
import { Interpreter } from "./interpreter.ts";
import { Keyboard } from "./keyboard.ts";
import { Screen } from "./screen.ts";

export interface SshServer {
  serve(socket: Socket): void;
  /** Says goodbye to every client, and waits a little for commands that are under way. */
  stop(): Promise<void>;
}

/** Elliptic curves only: a classic key exchange would let a stranger take processor time from visitors. */
const ALGORITHMS: Algorithms = {
  kex: ["curve25519-sha256", "curve25519-sha256@libssh.org", "ecdh-sha2-nistp256", "ecdh-sha2-nistp384"],
  cipher: ["aes128-gcm@openssh.com", "aes256-gcm@openssh.com", "aes128-ctr", "aes256-ctr"],
  hmac: ["hmac-sha2-256-etm@openssh.com", "hmac-sha2-512-etm@openssh.com", "hmac-sha2-256", "hmac-sha2-512"],
  compress: ["none"],
};
const SIGN_IN_MS = 60_000;
const MOST_BYTES_TO_SIGN_IN = 256 * 1024;
const LOOK_EVERY_MS = 250;
const STOP_GRACE_MS = 2000;

/** ssh2 refuses whatever has no listener here: forwarding of any kind, sftp and other subsystems. */
export function createSshServer(deps: ShellDeps): SshServer {
  const { security, log } = deps;
  const { shell, home } = deps.settings();
  const hostKeys = [loadHostKey(shell.hostKey, home.data, log)];
  const commands = allCommands(deps);
  const clients = new Set<Connection>();
  const running = new Set<Promise<void>>();

  function serve(socket: Socket): void {
    if (socket.destroyed) return;
    const { role, idleTimeoutMs = Number.POSITIVE_INFINITY, welcomeBanner } = deps.settings().shell;
    const origin = { name: "ssh", role, caller: socketCaller(socket.remoteAddress ?? "") };
    const closed = new AbortController();
    let operator: ShellUser | undefined;
    let client: Connection | undefined;
    let deadline = Date.now() + Math.min(SIGN_IN_MS, idleTimeoutMs);
    const noteActivity = (): void => {
      deadline = Date.now() + idleTimeoutMs;
    };

    const watch = setInterval(() => {
      const isWelcome = operator ? operator.isAdmitted() : socket.bytesRead < MOST_BYTES_TO_SIGN_IN;
      if (isWelcome && Date.now() < deadline) return;
      // A client that ignores the goodbye is cut off at the next look.
      if (client && socket.writable) client.end();
      else socket.destroy();
    }, LOOK_EVERY_MS);
    socket.once("close", () => {
      clearInterval(watch);
      closed.abort();
      if (client) clients.delete(client);
    });

    function open(session: Session, operator: ShellUser): void {
      const ended = new AbortController();
      const gone = AbortSignal.any([ended.signal, closed.signal]);
      let columns: number | undefined;
      let keyboard: Keyboard | undefined;
      const start = (channel: ServerChannel | undefined, line?: string): void => {
        if (!channel) return;
        const screen = new Screen({ channel, socket, isTerminal: columns !== undefined, gone, noteActivity });
        keyboard = new Keyboard({ channel, columns, gone, noteActivity });
        const interpreter = new Interpreter({ commands, keyboard, screen, operator, audit: security.audit, log });
        const work = (line === undefined ? interpreter.converse() : interpreter.run(line))
          .then((status) => screen.close(status))
          .catch((error: unknown) => log.error("A console session failed", { reason: messageOf(error) }))
          .finally(() => running.delete(work));
        running.add(work);
      };
      session.on("close", () => ended.abort());
      session.on("pty", (accept, _reject, { cols }) => {
        columns = cols;
        accept?.();
      });
      session.on("window-change", (_accept, _reject, { cols }) => keyboard?.resize(cols));
      session.on("signal", () => keyboard?.interrupt());
      session.on("shell", (accept) => start(accept()));
      session.on("exec", (accept, _reject, { command }) => start(accept(), command));
    }

    // A server for each socket, as ssh2 does not say which socket a client came by. It listens on no port.
    const config = { hostKeys, algorithms: ALGORITHMS, ident: "contextd", banner: welcomeBanner || undefined };
    new Server(config, (connection) => {
      client = connection;
      clients.add(connection);
      connection.on("error", (error) => log.debug("An SSH connection failed", { reason: error.message }));
      authenticate(connection, origin, security, (admitted) => {
        operator = admitted;
        noteActivity();
        connection.on("session", (accept) => open(accept(), admitted));
      });
    }).injectSocket(socket);
  }

  return {
    serve,
    async stop(): Promise<void> {
      for (const client of clients) client.end();
      await atMost(STOP_GRACE_MS, Promise.all(running));
    },
  };
}
