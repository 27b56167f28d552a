import { type Config, findPath } from "@apnk/config";
import type { Methods } from "@apnk/contracts";
import type {
  DirectoryEntry,
  DirectoryServiceDefinition,
  SourceServiceDefinition,
} from "@apnk/contracts/bus";
import type { Way } from "../queue/entry.ts";

export interface Informants {
  config(): Config;
  /** Not a cache, since a unit's place changes with each login. */
  directory: Methods<DirectoryServiceDefinition>;
  sources: Methods<SourceServiceDefinition>;
}

/** The peers through which each unit may be reached. A service that cannot answer now adds none. */
export async function findWays(
  { config, directory, sources }: Informants,
  unitIds: string[],
): Promise<Map<string, Way[]>> {
  if (unitIds.length === 0 || config().peers.length === 0)
    return new Map(unitIds.map((unitId) => [unitId, []]));
  const [registry, archive] = await Promise.all([
    directory.lookUp({ unitIds }).catch(() => undefined),
    sources.findSources({ unitIds }).catch(() => undefined),
  ]);
  const entries = new Map(registry?.entries.map((entry) => [entry.unitId, entry]));
  return new Map(
    unitIds.map((unitId) => [unitId, waysOf(config(), entries.get(unitId), archive?.peers[unitId])]),
  );
}

/** Where it last logged in, if this is its home; where its latest data came from; and its home, which may know. */
function waysOf(config: Config, entry: DirectoryEntry | undefined, source: number | undefined): Way[] {
  const clues = [
    { address: entry?.visitedNode, isGuess: false },
    { address: source, isGuess: false },
    { address: entry?.homeAddress || undefined, isGuess: true },
  ];
  return clues.flatMap(({ address, isGuess }) =>
    address !== undefined && findPath(config, address).by !== "nothing" ? [{ address, isGuess }] : [],
  );
}
