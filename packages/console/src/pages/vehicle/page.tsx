import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import type { Json } from "../../api/methods.ts";
import { useStore } from "../../live/store.ts";
import { linkTo } from "../../shell/location.ts";
import { useSession } from "../../shell/session.ts";
import { Tabs } from "../../ui/controls.tsx";
import { dotted } from "../../ui/layout.tsx";
import { Badge, Loaded } from "../../ui/states.tsx";
import { useQuery } from "../../ui/use-query.ts";
import { useWords } from "../../words/words.ts";
import { CommandsTab } from "./commands.tsx";
import { FramesTab } from "./frames.tsx";
import { StateTab } from "./state.tsx";
import { useVehicleTabs, type VehicleTab } from "./tabs.ts";
import { TrackTab } from "./track.tsx";

const REFRESH_MS = 5000;

type Unit = Json<v1.Unit>;

const CONTENTS: Record<VehicleTab, (props: { unit: Unit }) => JSX.Element> = {
  track: TrackTab,
  state: StateTab,
  commands: CommandsTab,
  frames: FramesTab,
};

export function VehiclePage({ unitId, tab }: { unitId: string; tab: string | undefined }): JSX.Element {
  const { t } = useWords();
  const { api, may } = useSession();
  const query = useQuery((signal) => api.call("getUnit", { unitId }, signal), [unitId], REFRESH_MS);
  const tabs = useVehicleTabs(unitId);
  const current = tabs.find(({ id }) => id === tab)?.id ?? "track";
  const Content = CONTENTS[current];
  // A terminal that is turned away has no unit, and its frames are what explains why.
  const isStranger = query.failure?.status === "NOT_FOUND" && current === "frames" && may("tailFrames");

  return (
    <div class="page">
      <header class="page-head">
        <a class="button quiet" href={linkTo("map", unitId)} aria-label={t("vehicle.back")}>
          ←
        </a>
        {query.data ? <Heading unit={query.data} /> : <h1>{unitId}</h1>}
        <span class="grow" />
        {!isStranger && <Tabs label={t("vehicle.tabs")} tabs={tabs} current={current} />}
      </header>
      {isStranger ? (
        <FramesTab unit={{ id: unitId }} />
      ) : (
        <Loaded query={query}>{(unit) => <Content unit={unit} />}</Loaded>
      )}
    </div>
  );
}

function Heading({ unit: { id, name, group, online, visitedNode } }: { unit: Unit }): JSX.Element {
  const { t } = useWords();
  const { plate, alarm } = useStore(useSession().fleet).members.get(id) ?? {};
  const away =
    visitedNode === undefined ? t("vehicle.offline") : t("vehicle.away", { address: String(visitedNode) });
  return (
    <>
      <h1>{name || plate || id}</h1>
      <span class="muted">{dotted(Boolean(name || plate) && id, name && plate, group)}</span>
      <Badge tone={online ? "good" : "plain"}>{online ? t("vehicle.online") : away}</Badge>
      {alarm && <Badge tone="bad">{t(alarm.alarm)}</Badge>}
    </>
  );
}
