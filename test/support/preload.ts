import { afterAll } from "bun:test";
import { killStrays } from "./binary.ts";
import { removeScratchHomes } from "./settings.ts";

afterAll(() => {
  killStrays();
  removeScratchHomes();
});
