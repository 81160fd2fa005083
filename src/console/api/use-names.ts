import type { Metadata } from "../../model/definitions.ts";
import type { PropertyType } from "../../model/property-type.ts";
import { get } from "./client.ts";
import { useLoad } from "./use-load.ts";

export const nameOf = ({ id, name }: Pick<Metadata, "id" | "name">): string => name || id;

/** Names the definitions that a route lists. Until they have come, an id stands for itself. */
export function useNames(path: string): (id: string) => string {
  const { data } = useLoad(() => get<Metadata[]>(path), [path]);
  return (id) => nameOf(data?.find((metadata) => metadata.id === id) ?? { id });
}

/** The declared ones. There are none until they have loaded. */
export function useProfileProperties(): PropertyType[] {
  return useLoad(() => get<PropertyType[]>("/cxs/profiles/properties/targets/profiles"), []).data ?? [];
}
