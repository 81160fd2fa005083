import { afterAll, test } from "bun:test";
import { checkCountsWhileMoving, checkErasureWhileMoving } from "../engine/profiles/long-histories.ts";
import { testApp } from "../support/app.ts";
import { testIndices } from "./cluster.ts";

const indices = testIndices();
afterAll(indices.remove);

test("a long history is counted rightly while it moves, and is reached by an erasure", async () => {
  await using app = await testApp({ env: indices.env });
  await checkCountsWhileMoving(app);
  await checkErasureWhileMoving(app);
});
