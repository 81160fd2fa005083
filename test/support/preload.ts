import { afterAll } from "bun:test";
import { removeScratchHomes } from "./settings.ts";

afterAll(removeScratchHomes);
