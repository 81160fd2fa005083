import { afterAll, beforeAll, describe } from "bun:test";
import type { Store } from "../../../src/store/store.ts";
import { testAgreesWithClosure, testCaseTable } from "../../conditions/back-end.ts";
import { scratchData, testStore } from "../../support/store.ts";
import { storeContract } from "../contract/contract.ts";

storeContract("SQLite", () => {
  const folder = scratchData();
  return () => testStore({ folder });
});

describe("behind the indexes", () => {
  let store: Store;
  beforeAll(async () => {
    store = await testStore();
  });
  afterAll(() => store.close());

  testCaseTable("SQLite", () => store);
  testAgreesWithClosure("SQLite", () => store, 60);
});
