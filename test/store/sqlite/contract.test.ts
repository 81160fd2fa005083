import { scratchData, testStore } from "../../support/store.ts";
import { storeContract } from "../contract/contract.ts";

storeContract("SQLite", () => {
  const folder = scratchData();
  return () => testStore({ folder });
});
