import { afterAll, setDefaultTimeout } from "bun:test";
import { killStrays } from "./binary.ts";
import { removeScratchHomes } from "./settings.ts";

// Many tests start a whole server, and a busy machine must not fail them.
setDefaultTimeout(30_000);

afterAll(() => {
  killStrays();
  removeScratchHomes();
});
