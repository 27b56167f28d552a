import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { type Member, STATUSES, type Status, statusOf } from "../../live/fleet.ts";
import { useStore } from "../../live/store.ts";
import { MapView } from "../../map/map-view.tsx";
import { useSession } from "../../shell/session.ts";
import { moveByArrows } from "../../ui/arrow-keys.ts";
import { Choice } from "../../ui/controls.tsx";
import { Empty, Loading, Problem } from "../../ui/states.tsx";
import { useWords } from "../../words/words.ts";
import { FleetLayer } from "./fleet-layer.tsx";
import { AlarmList, VehicleList } from "./lists.tsx";
import { useSearch } from "./search.ts";
import { Summary } from "./summary.tsx";

type Filter = Status | "all";

export function MapPage({ unitId }: { unitId: string | undefined }): JSX.Element {
  const { t, number } = useWords();
  const fleet = useStore(useSession().fleet);
  const [text, setText] = useState("");
  const [filter, setFilter] = useState<Filter>("all");
  const matches = useSearch(text);

  const nowMs = Date.now();
  const everyone = [...fleet.members.values()];
  const found = everyone.filter(matches);
  const byFilter: Record<Filter, Member[]> = { all: found, moving: [], stopped: [], silent: [] };
  for (const member of found) byFilter[statusOf(member, nowMs)].push(member);
  const listed = byFilter[filter];
  const selected = fleet.members.get(unitId ?? "");
  const alarmed = fleet.alarmed();
  // No filter hides an alarm.
  const drawn =
    listed.length === everyone.length
      ? listed
      : [...new Set([...listed, ...alarmed, ...(selected ? [selected] : [])])];

  function list(): JSX.Element {
    if (!fleet.isLoaded) return fleet.failure ? <Problem failure={fleet.failure} /> : <Loading />;
    if (everyone.length === 0) return <Empty title={t("map.none")}>{t("map.none.next")}</Empty>;
    if (listed.length === 0) return <Empty title={t("map.notFound")}>{t("map.notFound.next")}</Empty>;
    return <VehicleList members={listed} selected={selected} />;
  }

  return (
    <div class="split">
      <h1 class="unseen">{t("section.map")}</h1>
      <aside class="side" onKeyDown={moveByArrows}>
        <div class="side-tools">
          <SearchBox text={text} onText={setText} />
          <Choice<Filter>
            label={t("map.filter")}
            options={["all", ...STATUSES] as const}
            chosen={filter}
            name={(option) => (
              <>
                <b>{number(byFilter[option].length)}</b> {t(`filter.${option}`)}
              </>
            )}
            onChoose={setFilter}
          />
        </div>
        <AlarmList members={alarmed} />
        {list()}
      </aside>
      <MapView>
        <FleetLayer members={drawn} selected={selected} />
        {selected && <Summary member={selected} />}
      </MapView>
    </div>
  );
}

/** The key that has "/" in the Latin layout brings the focus here, whichever layout is on. */
function SearchBox({ text, onText }: { text: string; onText(text: string): void }): JSX.Element {
  const { t } = useWords();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const focus = (event: KeyboardEvent): void => {
      if ((event.code !== "Slash" && event.key !== "/") || event.target === input.current) return;
      event.preventDefault();
      input.current?.select();
    };
    addEventListener("keydown", focus);
    return () => removeEventListener("keydown", focus);
  }, []);

  return (
    <input
      ref={input}
      type="search"
      data-stop
      maxLength={100}
      aria-label={t("map.search")}
      aria-keyshortcuts="/"
      placeholder={t("map.search")}
      value={text}
      onInput={(event) => onText(event.currentTarget.value)}
    />
  );
}
