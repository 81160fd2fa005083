/**
 * The layers of `src/`, from the top. A file may import only from its own folder and from later rows, so two names in
 * one row cannot import each other.
 */
export const LAYERS: Record<string, string[][]> = {
  "": [
    ["main.ts"],
    ["cli"],
    ["demo"],
    ["app.ts"],
    ["console", "tracker"],
    ["http", "shell"],
    ["doctor"],
    ["migration"],
    ["csv"],
    ["plugins"],
    ["engine"],
    ["actions"],
    ["geo"],
    ["store"],
    ["conditions"],
    ["scripting"],
    ["security"],
    ["config"],
    ["ops"],
    ["runtime"],
    ["model"],
  ],
  "engine/": [
    ["engine.ts"],
    ["catalog", "offline"],
    ["jobs"],
    ["reports"],
    ["visits"],
    ["profiles"],
    ["experiences", "outbox"],
    ["segments", "rules", "schemas"],
    ["definitions"],
    ["contexts"],
    ["transactions"],
  ],
  "http/": [["server"], ["access", "admin"], ["public"], ["request"]],
};
