import { afterEach, beforeEach, describe } from "bun:test";
import type { Store } from "../../../src/store/store.ts";
import { aggregateCases } from "./aggregates.ts";
import { documentCases } from "./documents.ts";
import { itemCases } from "./items.ts";
import { searchCases } from "./searches.ts";

/** The store under test, which is empty when a test begins. */
export interface Subject {
  store: Store;
  /** Closes the store and opens it again on the same data. */
  restart(): Promise<void>;
}

/** What every store must do. `freshPlace` is called for each test, and returns how to open a store there. */
export function storeContract(name: string, freshPlace: () => () => Promise<Store>) {
  describe(`the store contract on ${name}`, () => {
    let open: () => Promise<Store>;
    let store: Store;
    const subject: Subject = {
      get store() {
        return store;
      },
      async restart() {
        await store.close();
        store = await open();
      },
    };
    beforeEach(async () => {
      open = freshPlace();
      store = await open();
    });
    afterEach(() => store.close());

    for (const cases of [itemCases, searchCases, aggregateCases, documentCases]) cases(subject);
  });
}
