import { afterAll } from "bun:test";
import { testAgreesWithClosure, testCaseTable } from "../../conditions/back-end.ts";
import { testStore } from "../../support/store.ts";

// The whole store, whose index look-ups stand in front of the clauses and must not change an answer.
const store = await testStore();
afterAll(() => store[Symbol.asyncDispose]());

testCaseTable("SQLite", () => store);
testAgreesWithClosure("SQLite", () => store, 80);
