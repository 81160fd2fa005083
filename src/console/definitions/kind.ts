import type { VNode } from "preact";
import { isTeamKind } from "../../model/access.ts";
import type { JsonObject } from "../../model/json.ts";
import { may } from "../access.ts";
import type { ListedDefinition } from "../api/shapes.ts";
import type { Editing } from "../builder/edit.ts";
import { addressOf } from "../router.ts";
import type { IconName } from "../ui/icon.tsx";
import type { DefinitionTemplate } from "./templates.ts";

/** One kind of definition, as the list and the editor need to know it. */
export interface DefinitionView {
  /** As `/cxs/inventory` names it. */
  itemType: string;
  /** Under both `/console` and `/cxs`. */
  path: string;
  title: string;
  noun: string;
  icon: IconName;
  /** What it is for, in a sentence. */
  purpose: string;
  /** What else goes when one is deleted. */
  onDeletion: string;
  /** It sees only the events of its scope. */
  scoped?: boolean;
  /** What a new one starts with, beside its metadata. */
  blank: JsonObject | (() => JsonObject);
  templates?: DefinitionTemplate[];
  List(): VNode;
  Form(draft: Editing<JsonObject>): VNode;
  /** Stands beside the form. */
  Aside?(props: { draft: JsonObject; saved: ListedDefinition | undefined }): VNode;
  /** `onSave` stores a changed definition, as the editor does. */
  Report?(props: { saved: ListedDefinition; onSave(definition: JsonObject): Promise<void> }): VNode;
}

export const parentOf = ({ title, path }: DefinitionView): { title: string; address: string } => ({
  title,
  address: addressOf(path),
});

export const mayEdit = ({ itemType }: DefinitionView): boolean => may(isTeamKind(itemType) ? "editor" : "admin");
