import type { Method } from "../../api/methods.ts";
import { linkTo } from "../../shell/location.ts";
import { useSession } from "../../shell/session.ts";
import { useWords } from "../../words/words.ts";

const TABS = {
  track: "listPositions",
  state: "listStates",
  commands: "listCommands",
  frames: "tailFrames",
} as const satisfies Record<string, Method>;

export type VehicleTab = keyof typeof TABS;

/** Those that the token may open. */
export function useVehicleTabs(unitId: string): { id: VehicleTab; name: string; href: string }[] {
  const { t } = useWords();
  const { may } = useSession();
  return (Object.keys(TABS) as VehicleTab[])
    .filter((id) => may(TABS[id]))
    .map((id) => ({ id, name: t(`tab.${id}`), href: linkTo("vehicle", unitId, id) }));
}
