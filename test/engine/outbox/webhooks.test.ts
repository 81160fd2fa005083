import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";
import { on } from "../../support/definitions.ts";
import { receiver, refusal, SECRET } from "../../support/receiver.ts";
import { until } from "../../support/until.ts";
import { testWebhooks } from "./cases.ts";

testWebhooks(testApp);

test("a bad webhook is refused by its field", async () => {
  await using app = await testApp();
  const good = {
    metadata: { id: "crm", enabled: false },
    url: "http://127.0.0.1/hook",
    secret: SECRET,
    condition: on("view"),
  };
  for (const fault of [
    { url: "file:///hook" },
    { url: "http://a:b@127.0.0.1/" },
    { secret: "not base64" },
    { secret: null },
    { condition: null },
  ]) {
    expect(await app.asAdmin("/webhooks", { ...good, ...fault })).toMatchObject({
      status: 400,
      body: { path: Object.keys(fault)[0] },
    });
  }
});

test("an erasure leaves no byte of a waiting message", async () => {
  using crm = receiver(() => refusal());
  await using app = await testApp();
  await app.admin("/webhooks", crm.webhook("crm", on("form")));
  await app.visit("ann", [{ eventType: "form", persistent: false, properties: { text: "zq-private" } }]);
  await until(async () => (await app.admin("/webhooks/crm/deliveries")).attempts.length === 1);
  const filesHoldingIt = async () => (await Bun.$`grep -rl zq-private ${app.home}`.nothrow().text()).trim();
  expect(await filesHoldingIt()).not.toBe("");
  await app.admin("/privacy/profiles/ann?withData=true", undefined, "DELETE");
  expect(await filesHoldingIt()).toBe("");
});
