import { expect, test } from "bun:test";
import { testApp } from "../../support/app.ts";
import { on } from "../../support/definitions.ts";
import { SECRET } from "../../support/receiver.ts";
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
