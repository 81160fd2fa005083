import { createServer, type Socket } from "node:net";
import { hasCode } from "../config/etc-files.ts";
import { messageOf } from "../model/errors.ts";
import { subscriberOf } from "../security/address.ts";
import { socketCaller } from "../security/caller.ts";
import type { ShellDeps } from "./deps.ts";
import type { SshServer } from "./ssh-server.ts";

export interface ShellListener {
  /** Undefined for every interface. */
  readonly host: string | undefined;
  readonly port: number;
  stop(): Promise<void>;
}

const MOST_CONNECTIONS = 200;
const MOST_FROM_ONE_ADDRESS = 32;

/** Binds the console's port. The protocol, the commands and the host key are loaded when someone first connects. */
export async function listenForShell(deps: ShellDeps): Promise<ShellListener> {
  const { shell, http, raw } = deps.settings();
  const hasOwnHost = shell.host !== "0.0.0.0";
  const host = (hasOwnHost ? shell.host : http.host)?.replace(/^\[|\]$/g, "");
  const origins = new Map<Socket, string>();
  let ssh: Promise<SshServer> | undefined;

  async function accept(socket: Socket): Promise<void> {
    socket.on("error", () => socket.destroy()).once("close", () => origins.delete(socket));
    const origin = subscriberOf(socketCaller(socket.remoteAddress ?? "").address);
    const fromThere = [...origins.values()].filter((each) => each === origin).length;
    if (origins.size >= MOST_CONNECTIONS || fromThere >= MOST_FROM_ONE_ADDRESS) return void socket.destroy();
    origins.set(socket, origin);
    try {
      ssh ??= import("./ssh-server.ts").then(({ createSshServer }) => createSshServer(deps));
      (await ssh).serve(socket);
    } catch (error) {
      ssh = undefined;
      socket.destroy();
      deps.log.error("The SSH console cannot answer", { reason: messageOf(error) });
    }
  }

  const server = createServer({ noDelay: true }, accept);
  try {
    await new Promise<void>((resolve, reject) => server.on("error", reject).listen(shell.port, host, resolve));
  } catch (error) {
    const portKey = "org.apache.unomi.shell.sshPort";
    if (hasCode(error, "EACCES")) throw raw.blame(portKey, "this user may not bind that port");
    if (hasCode(error, "EADDRINUSE")) throw raw.blame(portKey, "that port is in use");
    const hostKey = hasOwnHost ? "org.apache.unomi.shell.sshHost" : "contextd.host";
    throw raw.blame(host ? hostKey : portKey, `it cannot be bound: ${messageOf(error)}`);
  }
  return {
    host,
    port: shell.port,
    async stop(): Promise<void> {
      server.close();
      await (await ssh?.catch(() => undefined))?.stop();
      for (const socket of origins.keys()) socket.destroy();
    },
  };
}
