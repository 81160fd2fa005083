import { afterAll, test } from "bun:test";
import { checkIdentityModel } from "../engine/profiles/identity-model.ts";
import { testApp } from "../support/app.ts";
import { testIndices } from "./cluster.ts";

const indices = testIndices();
afterAll(indices.remove);

test("random visits, logins, consents and privacy calls agree with a simple reference", async () => {
  await using app = await testApp({ env: indices.env });
  await checkIdentityModel(app, 8);
});
