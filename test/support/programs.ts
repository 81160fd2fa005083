/** Runs a program to its end, and gives what it printed. Any other exit code than 0 is an error. */
export async function runProgram(command: string[], cwd?: string) {
  const child = Bun.spawn(command, { cwd, stdin: "ignore", stdout: "pipe", stderr: "pipe" });
  const [exitCode, stdout, stderr] = await Promise.all([child.exited, child.stdout.text(), child.stderr.text()]);
  if (exitCode !== 0) throw new Error(`${command.join(" ")} ended with ${exitCode}: ${stderr}${stdout}`);
  return stdout;
}

/** The last answer that the real curl got. */
export async function curl(...args: string[]) {
  const output = await runProgram([
    "curl",
    "-sS",
    "--noproxy",
    "*",
    "-w",
    "\n%{http_code}\n%header{set-cookie}",
    ...args,
  ]);
  const [cookie = "", status, ...body] = output.split("\n").reverse();
  return { status: Number(status), body: body.reverse().join("\n"), cookie };
}
