import { version } from "../../../package.json";
import { InvalidInput } from "../../model/errors.ts";
import { unknownName } from "../../model/nearest.ts";
import type { Command } from "../command.ts";
import type { ShellDeps } from "../deps.ts";

export function serverCommands({ service, settings, log }: Pick<ShellDeps, "service" | "settings" | "log">): Command[] {
  return [
    { name: "unomi:version", about: "Print the version", run: ({ screen }) => screen.print(`contextd ${version}`) },
    {
      name: "unomi:stop",
      about: "Answer visitors and /health with 503 until unomi:start. The admin API stays open",
      audited: true,
      run({ screen }): void {
        service.stopped = true;
        log.warn("Stopped serving visitors, by a console command");
        screen.print("Visitors and /health get 503 from this node until unomi:start or a restart.");
      },
    },
    {
      name: "unomi:start",
      about: "Serve visitors again after unomi:stop",
      audited: true,
      run({ screen }): void {
        if (service.stopped) log.info("Serving visitors again, by a console command");
        screen.print(service.stopped ? "Visitors are served again." : "Visitors are being served already.");
        service.stopped = false;
      },
    },
    {
      name: "unomi:migrate",
      usage: "[fromVersionWithoutSuffix]",
      about: "Say how data is upgraded, which needs no command here",
      run({ args, screen }): void {
        const movingIn = 'To bring data from Unomi, run "contextd import unomi --from URL".';
        if (args.text("fromVersionWithoutSuffix"))
          throw new InvalidInput(`Unomi's indices are never changed. ${movingIn}`);
        screen.print(`Nothing to migrate: stored data is upgraded when the server starts. ${movingIn}`);
      },
    },
    {
      name: "config:list",
      usage: "[part]",
      about: "List the settings whose keys contain a text, with their sources. Secrets are masked",
      candidates: () => [...settings().raw.keys()],
      run({ args, screen }): void {
        const { raw } = settings();
        const part = args.text("part");
        const rows = raw.show().filter(({ key }) => key.toLowerCase().includes(part.toLowerCase()));
        if (rows.length === 0) throw new InvalidInput(unknownName("setting", part, raw.keys()));
        screen.print(rows.map(({ key, value, source }) => `${key} = ${value}  (${source})`));
      },
    },
  ];
}
