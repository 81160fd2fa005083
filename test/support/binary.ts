import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { filesOf, type Setup, scratchHome, writeFiles } from "./settings.ts";

export const BINARY = resolve(process.env.TEST_BINARY ?? join(import.meta.dir, "../../dist/contextd"));
export const ADMIN = { authorization: `Basic ${btoa("karaf:karaf")}` };

export interface Launch extends Setup {
  /** An earlier run's home. By default a new one. */
  home?: string;
  /** What to run in the binary's place. */
  command?: string[];
  cwd?: string;
  stdin?: string;
  /** How long a server may take to become healthy. */
  patienceMs?: number;
}

const running = new Set<Bun.Subprocess>();

/** Called after the run, or each file of a parallel one, so that a failed test leaves no server behind. */
export function killStrays() {
  for (const child of running) child.kill("SIGKILL");
}

const WORKER = Number(process.env.BUN_TEST_WORKER_ID ?? 0);
let portsTried = 0;

/** In a parallel run each worker has a range below those that the system hands out, so no other can take its port. */
function listenOnFreePort() {
  for (let attempt = 1; ; attempt++) {
    const port = WORKER ? 20_000 + WORKER * 2000 + (portsTried++ % 2000) : 0;
    try {
      return Bun.listen({ hostname: "127.0.0.1", port, socket: { data() {} } });
    } catch (error) {
      if (attempt === 100) throw error;
    }
  }
}

/** Ports that are free now, and differ from each other. */
export function freePorts(count: number) {
  const probes = Array.from({ length: count }, listenOnFreePort);
  const ports = probes.map((probe) => probe.port);
  for (const probe of probes) probe.stop(true);
  return ports;
}

function launch(args: string[], options: Launch) {
  if (!options.command && !existsSync(BINARY)) throw new Error(`${BINARY} is missing; run "npm run build"`);
  const home = options.home ?? scratchHome();
  writeFiles(home, filesOf(options));
  const child = Bun.spawn([...(options.command ?? [BINARY]), ...args], {
    cwd: options.cwd ?? home,
    env: { PATH: process.env.PATH, CONTEXTD_HOME: home, CONTEXTD_HOST: "127.0.0.1", ...options.env },
    stdin: new Blob([options.stdin ?? ""]),
    stdout: "pipe",
    stderr: "pipe",
  });
  running.add(child);
  const said = { stdout: "", stderr: "" };
  const collect = async (stream: "stdout" | "stderr") => {
    const decoder = new TextDecoder();
    for await (const chunk of child[stream]) said[stream] += decoder.decode(chunk, { stream: true });
  };
  const ended = Promise.all([child.exited, collect("stdout"), collect("stderr")]).then(([exitCode]) => {
    running.delete(child);
    return { exitCode, ...said, home };
  });
  return { child, home, said, ended };
}

/** Runs a command to its end: `{ exitCode, stdout, stderr, home }`. */
export function runVerb(args: string[], options: Launch = {}) {
  return launch(args, options).ended;
}

/** Starts the binary on free loopback ports and waits until it is healthy. `await using` stops it. */
export async function startServer(options: Launch = {}) {
  const [first, second, third] = freePorts(3).map(String);
  const ports = { UNOMI_HTTP_PORT: `${first}`, UNOMI_SECURE_HTTP_PORT: `${second}`, UNOMI_SHELL_SSHPORT: `${third}` };
  const env = { ...ports, ...options.env };
  const { child, home, said, ended } = launch(["serve"], { ...options, env });
  const url = `http://127.0.0.1:${env.UNOMI_HTTP_PORT}`;
  const output = () => said.stdout + said.stderr;
  const stop = (signal: NodeJS.Signals = "SIGTERM") => {
    child.kill(signal);
    return ended;
  };
  for (
    const deadline = Date.now() + (options.patienceMs ?? 20_000);
    !(await fetch(`${url}/health`).catch(() => undefined))?.ok;
  ) {
    if (!running.has(child) || Date.now() > deadline) {
      await stop("SIGKILL");
      throw new Error(`The server did not become healthy: ${output()}`);
    }
    await Bun.sleep(10);
  }
  return {
    url,
    port: Number(env.UNOMI_HTTP_PORT),
    securePort: Number(env.UNOMI_SECURE_HTTP_PORT),
    sshPort: Number(env.UNOMI_SHELL_SSHPORT),
    home,
    /** Pass it on with `home`, to restart on the same ports or to run a command against this server. */
    env,
    pid: child.pid,
    output,
    signal: (signal: NodeJS.Signals) => child.kill(signal),
    stop,
    /** An administrator's call. With a body it is a POST of JSON. */
    admin: (path: string, body?: unknown, method = body === undefined ? "GET" : "POST") =>
      fetch(url + path, {
        method,
        headers: { ...ADMIN, ...(body !== undefined && { "content-type": "application/json" }) },
        body: JSON.stringify(body),
      }),
    [Symbol.asyncDispose]: async () => void (await stop()),
  };
}

export type Server = Awaited<ReturnType<typeof startServer>>;
