import { Client, type ConnectConfig } from "ssh2";

/** A signed-in SSH client of a console on loopback. */
export async function connect(port: number, config: ConnectConfig = {}) {
  const client = new Client();
  const closed = new Promise<void>((resolve) => client.on("close", resolve));
  await new Promise<void>((resolve, reject) => {
    client.on("ready", resolve).on("error", reject);
    client.on("close", () => reject(new Error("The server hung up")));
    client.connect({ host: "127.0.0.1", port, username: "karaf", password: "karaf", ...config }).setNoDelay(true);
  });

  async function start(command: string) {
    const channel = await new Promise<import("ssh2").ClientChannel>((resolve, reject) =>
      client.exec(command, (error, opened) => (error ? reject(error) : resolve(opened))),
    );
    const said = { stdout: "", stderr: "" };
    channel.setEncoding("utf8").on("data", (text: string) => (said.stdout += text));
    channel.stderr.on("data", (text) => (said.stderr += text));
    const ended = new Promise<number>((resolve) => channel.on("close", resolve));
    return { channel, said, ended };
  }

  async function run(command: string, input = "") {
    const { channel, said, ended } = await start(command);
    channel.end(input);
    return { status: await ended, ...said };
  }

  return {
    client,
    closed,
    start,
    run,
    /** The output of a command that must succeed. */
    async lines(command: string) {
      const { status, stdout, stderr } = await run(command);
      if (status !== 0) throw new Error(`${command} ended with ${status}: ${stdout}${stderr}`);
      return stdout.trimEnd().split("\n");
    },
    [Symbol.dispose]: () => void client.end(),
  };
}
