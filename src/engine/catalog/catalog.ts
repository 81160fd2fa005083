import { hasId } from "../../conditions/predicate.ts";
import type { TeamKind } from "../../model/access.ts";
import { isTeamKind } from "../../model/access.ts";
import type { ClassifierKind, DefinitionReader } from "../../model/definition-kinds.ts";
import { type DefinitionKind, type Definitions, definitionSchemas } from "../../model/definition-kinds.ts";
import { Outdated } from "../../model/errors.ts";
import { parse } from "../../model/schema.ts";
import { KeyedMutex } from "../../runtime/keyed-mutex.ts";
import type { DefinitionStore } from "../definitions/definition-store.ts";
import type { SegmentJob } from "../jobs/segment-job.ts";
import type { Profiles } from "../profiles/profiles.ts";
import type { AppliedVersions } from "../segments/applied-versions.ts";
import { classifierKey } from "../segments/classifier.ts";
import { checkDefinition } from "./check.ts";
import type { DefinitionCompiler } from "./definition-compiler.ts";
import { type Dependants, dependantsOf, withoutMentions } from "./dependants.ts";
import type { Revision, Revisions } from "./revisions.ts";

export interface SaveOptions {
  /** Keeps a definition that cannot be put in force yet, as an import must. `problemWith` then says why. */
  unchecked?: boolean;
  /** How long to wait for stored profiles to follow. The job goes on afterwards. */
  waitMs?: number;
  /** For the history. */
  user?: string | undefined;
  /** The versions that the caller may be changing, where `*` is any. With another in place, it throws `Outdated`. */
  basis?: readonly string[] | undefined;
  /** Runs once the definition is stored, and before this node's next save. */
  afterStoring?(): Promise<void>;
}

const LISTS = ["systemProperties", "lists"];
const WAIT_MS = 10_000;
const PLACES_PROFILES = new Set<DefinitionKind>(["segment", "scoring", "conditionType"]);

/** Rules, segments and the other definitions. A saved one applies to the very next request. */
export class Catalog implements DefinitionReader {
  private readonly mutex = new KeyedMutex();

  constructor(
    private readonly definitions: DefinitionStore,
    private readonly compiler: DefinitionCompiler,
    private readonly appliedVersions: AppliedVersions,
    private readonly segmentJob: SegmentJob,
    private readonly profiles: Profiles,
    private readonly revisions: Revisions,
    /** Removes what is kept elsewhere for a definition that has gone. */
    private readonly cleanUp: (kind: DefinitionKind, id: string) => Promise<unknown>,
  ) {}

  get<K extends DefinitionKind>(kind: K, id: string): Definitions[K] | undefined {
    return this.definitions.get(kind, id);
  }

  list<K extends DefinitionKind>(kind: K): Definitions[K][] {
    return this.definitions.list(kind);
  }

  isBuiltIn(kind: DefinitionKind, id: string): boolean {
    return this.definitions.isBuiltIn(kind, id);
  }

  /** Differs at every save. */
  versionOf(kind: DefinitionKind, id: string): string | undefined {
    return this.definitions.revision(kind, id);
  }

  history(kind: TeamKind, id: string): Promise<Revision[]> {
    return this.mutex.run("", async () => {
      await this.definitions.refresh(kind, id);
      return this.revisions.list(kind, id, this.get(kind, id));
    });
  }

  /** The ids of those that can be restored. */
  async deleted(kind: TeamKind): Promise<string[]> {
    return (await this.revisions.ids(kind)).filter((id) => !this.get(kind, id));
  }

  /** Why an enabled definition cannot work, if it cannot, with the remedy. */
  problemWith<K extends DefinitionKind>(kind: K, definition: Definitions[K]): string | undefined {
    return (
      this.compiler.problemWith(kind, definition) ??
      (kind === "segment" || kind === "scoring"
        ? this.segmentJob.problemWith(classifierKey(kind, definition.itemId))
        : undefined)
    );
  }

  dependantsOf(kind: ClassifierKind, id: string): Dependants {
    return dependantsOf(kind, id, this.definitions, this.compiler.current());
  }

  /** Parses, checks and stores a definition, replacing any with its id. Throws `InvalidInput`, and then stores nothing. */
  async save<K extends DefinitionKind>(kind: K, input: unknown, options: SaveOptions = {}): Promise<Definitions[K]> {
    const definition = parse(definitionSchemas[kind], input);
    await this.edit(kind, options, async () => {
      if (options.basis || isTeamKind(kind)) await this.definitions.refresh(kind, definition.itemId);
      this.checkBasis(kind, definition.itemId, options.basis);
      if (!options.unchecked) checkDefinition(kind, definition, this.compiler.current());
      await this.put(kind, definition, options);
      await options.afterStoring?.();
    });
    return definition;
  }

  /** Also removes what cannot stand without it, and every mention of it on profiles. */
  async remove(kind: DefinitionKind, id: string, { basis, ...options }: SaveOptions = {}): Promise<void> {
    const exists = await this.mutex.run("", async () => {
      await this.definitions.refresh(kind, id);
      const definition = this.get(kind, id);
      if (!definition) return false;
      this.checkBasis(kind, id, basis);
      // Saving it as it is settles a race with another node before anything is removed.
      if (basis) await this.store(kind, definition, basis);
      return true;
    });
    if (!exists) return void (await this.cleanUp(kind, id));
    // The definition goes last, so that repeating the call finishes what an interruption left.
    if (kind === "userList") await this.profiles.writeToAll(hasId("profile", LISTS, id), LISTS, id, "removeValue");
    await this.edit(kind, options, async () => {
      if (kind === "segment" || kind === "scoring") await this.retire(kind, id, options);
      for (const owned of [...this.ownedBy(kind, id), [kind, id] as const])
        await this.recorded(...owned, options, () => this.definitions.remove(...owned));
      await this.cleanUp(kind, id);
    });
  }

  /** Gives what builds on it. Unless `evenIfNeeded`, it is deleted only where that is nothing. */
  async removeUnlessNeeded(
    kind: ClassifierKind,
    id: string,
    evenIfNeeded: boolean,
    options?: SaveOptions,
  ): Promise<Dependants & { removed: boolean }> {
    const dependants = this.dependantsOf(kind, id);
    const removed = evenIfNeeded || dependants.segments.length + dependants.scorings.length === 0;
    if (removed) await this.remove(kind, id, options);
    return { ...dependants, removed };
  }

  private async edit(
    kind: DefinitionKind,
    { waitMs = WAIT_MS }: SaveOptions,
    change: () => Promise<void>,
  ): Promise<void> {
    await this.mutex.run("", change);
    if (!PLACES_PROFILES.has(kind)) return;
    void this.segmentJob.start();
    await this.segmentJob.settle(waitMs);
  }

  private checkBasis(kind: DefinitionKind, id: string, basis: SaveOptions["basis"]): void {
    if (basis && !isAmong(this.versionOf(kind, id), basis)) throw this.outdated(kind, id);
  }

  /** The store checks the basis again as it writes, since another node may be saving at the same moment. */
  private async store<K extends DefinitionKind>(
    kind: K,
    definition: Definitions[K],
    basis: SaveOptions["basis"],
  ): Promise<void> {
    if (await this.definitions.put(kind, definition, basis && ((version) => isAmong(version, basis)))) return;
    await this.definitions.refresh(kind, definition.itemId);
    throw this.outdated(kind, definition.itemId);
  }

  private outdated(kind: DefinitionKind, id: string): Outdated {
    const fate = this.get(kind, id) ? "changed" : "deleted";
    return new Outdated(`the ${kind} ${JSON.stringify(id)} has been ${fate} since it was read`);
  }

  private async recorded(
    kind: DefinitionKind,
    id: string,
    { user }: SaveOptions,
    change: () => Promise<void>,
  ): Promise<void> {
    if (!isTeamKind(kind)) return change();
    const before = this.get(kind, id);
    await change();
    await this.revisions.record(kind, id, before, this.get(kind, id), user);
  }

  private async put<K extends DefinitionKind>(
    kind: K,
    definition: Definitions[K],
    options: SaveOptions,
  ): Promise<void> {
    if (kind === "segment" || kind === "scoring")
      await this.appliedVersions.invalidate(classifierKey(kind, definition.itemId));
    await this.recorded(kind, definition.itemId, options, () => this.store(kind, definition, options.basis));
  }

  private async retire(kind: ClassifierKind, id: string, options: SaveOptions): Promise<void> {
    const { segments, scorings } = withoutMentions(
      this.dependantsOf(kind, id),
      kind,
      id,
      this.list("segment").map(({ itemId }) => itemId),
    );
    for (const segment of segments) await this.put("segment", segment, options);
    for (const scoring of scorings) await this.put("scoring", scoring, options);
    await this.appliedVersions.invalidate(classifierKey(kind, id));
  }

  private ownedBy(kind: DefinitionKind, id: string): [DefinitionKind, string][] {
    const goals = kind === "campaign" ? this.list("goal").filter(({ campaignId }) => campaignId === id) : [];
    const sessions = kind === "persona" ? this.list("personaSession").filter(({ profileId }) => profileId === id) : [];
    return [...goals, ...sessions].map(({ itemId }) => [kind === "campaign" ? "goal" : "personaSession", itemId]);
  }
}

function isAmong(version: string | undefined, basis: readonly string[]): boolean {
  return version !== undefined && (basis.includes("*") || basis.includes(version));
}
