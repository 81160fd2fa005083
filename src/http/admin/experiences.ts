import { Elysia } from "elysia";
import type { Engine } from "../../engine/engine.ts";
import { reportOnExperience } from "../../engine/experiences/experience-report.ts";
import { existing } from "../../model/errors.ts";
import type { Searches } from "../../store/store.ts";
import { metadataOf, reads, VIEWERS } from "./conventions.ts";
import { readSaveAndDelete } from "./definition-routes.ts";

export function experienceRoutes({ catalog }: Pick<Engine, "catalog">, searches: Searches) {
  const report = (id: string): ReturnType<typeof reportOnExperience> =>
    reportOnExperience(existing(catalog.get("experience", id), "experience", id), searches);
  return new Elysia({ prefix: "/experiences", tags: ["Experiences"] })
    .get("/", () => metadataOf(catalog.list("experience")), reads("List every experience's metadata", VIEWERS))
    .get(
      "/:id/report",
      ({ params }) => report(params.id),
      reads("Count each variant's visitors and conversions, and name a winner", VIEWERS),
    )
    .use(readSaveAndDelete(catalog, "experience", "experience"));
}
