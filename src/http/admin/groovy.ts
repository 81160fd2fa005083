import { Elysia } from "elysia";
import { HttpError } from "../request/errors.ts";
import { changes } from "./conventions.ts";

function refuse(): never {
  const advice = "Write the action in TypeScript or JavaScript and install it in plugins/: see docs/scripting.md";
  throw new HttpError(501, `Groovy actions are not supported, and no code is installed through the API. ${advice}`);
}

export function groovyRoutes() {
  const route = { parse: "none", ...changes("Not supported: actions are installed as plugins") } as const;
  const unlisted = { parse: "none", detail: { hide: true } } as const;
  return new Elysia({ prefix: "/groovyActions", tags: ["Definitions"] })
    .post("/", refuse, route)
    .delete("/:id", refuse, route)
    .get("/", refuse, unlisted)
    .get("/:id", refuse, unlisted);
}
