import { startServer } from "../test/support/binary.ts";
import { on } from "../test/support/definitions.ts";
import { admin, report } from "./measure.ts";

const PEOPLE = 200_000;

/** Everyone is shown one of three variants, and one in ten buys, each for another amount. */
export async function experienceReport(env: Record<string, string> = {}): Promise<void> {
  await using server = await startServer({ env });
  const audiences = [{ id: "all", variants: [{ id: "a" }, { id: "b" }, { id: "c" }] }];
  await admin(server, "/cxs/experiences", {
    metadata: { id: "hero" },
    audiences,
    goal: { condition: on("purchase"), value: "properties.amount" },
  });
  const post = async (body: object): Promise<unknown> =>
    (await fetch(`${server.url}/context.json`, { method: "POST", body: JSON.stringify(body) })).text();
  let next = 0;
  async function visit(): Promise<void> {
    for (let n = next++; n < PEOPLE; n = next++) {
      const profileId = crypto.randomUUID();
      await post({ profileId, experiences: ["hero"] });
      if (n % 10 === 0) await post({ profileId, events: [{ eventType: "purchase", properties: { amount: n / 100 } }] });
    }
  }
  await Promise.all(Array.from({ length: 64 }, visit));
  await admin(server, "/cxs/profiles/count");

  const started = performance.now();
  const { variants }: { variants: { visitors: number }[] } = JSON.parse(
    await admin(server, "/cxs/experiences/hero/report"),
  ).audiences[0];
  report("An experience's first report over 200,000 people", `${Math.round(performance.now() - started)} ms`);
  const counted = variants.reduce((sum, { visitors }) => sum + visitors, 0);
  if (counted !== PEOPLE) throw new Error(`The report counts ${counted} people`);
}
