import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import type { Json } from "../../api/methods.ts";
import { MapView } from "../../map/map-view.tsx";
import { TrackLayer } from "../../map/track-layer.tsx";
import { useSession } from "../../shell/session.ts";
import { Card, type Fact, Facts } from "../../ui/layout.tsx";
import { Detail, Empty, Loaded } from "../../ui/states.tsx";
import { useQuery } from "../../ui/use-query.ts";
import { useWords } from "../../words/words.ts";
import { positionFacts, sensorFacts, terminalFacts, vehicleFacts } from "./facts.ts";

const REFRESH_MS = 3000;

export function StateTab({ unit }: { unit: Json<v1.Unit> }): JSX.Element {
  const words = useWords();
  const { t, ago, dateTime } = words;
  const { api, may } = useSession();
  const { id } = unit;
  const states = useQuery((signal) => api.call("listStates", { unitIds: [id] }, signal), [id], REFRESH_MS);
  const found = useQuery((signal) => api.call("search", { query: id }, signal), [id]);
  const vehicle = found.data?.matches.find(({ unitId }) => unitId === id)?.vehicle;
  const { position, reading, lastHeardAt } = states.data?.states[0] ?? {};

  function card(name: "position" | "sensors" | "vehicle", facts: Fact[]): JSX.Element {
    return (
      <Card title={t(`state.${name}`)}>
        {facts.length > 0 ? (
          <Facts facts={facts} />
        ) : (
          <Empty title={t("noData")}>{t(`state.${name}.next`)}</Empty>
        )}
      </Card>
    );
  }

  return (
    <div class="page-body">
      <Loaded query={states}>
        {() => (
          <div class="cards">
            {card("position", position ? positionFacts(position, words) : [])}
            {card("sensors", sensorFacts(position?.sensors, words))}
            {reading && (
              <Card title={t("state.reading")}>
                <Facts
                  facts={[[t("time"), dateTime(reading.time)], ...sensorFacts(reading.sensors, words)]}
                />
              </Card>
            )}
            <Card title={t("unit")}>
              <Facts
                facts={[[t("fact.heard"), lastHeardAt && ago(lastHeardAt)], ...terminalFacts(unit, words)]}
              />
              {!unit.online && may("listDisconnects") && <LastDisconnect unitId={id} />}
            </Card>
            {card("vehicle", vehicleFacts(vehicle, unit.terminal?.vehicle, words))}
          </div>
        )}
      </Loaded>
      {position && (
        <Card title={t("section.map")}>
          <MapView>
            <TrackLayer track={[position]} alarms={[]} vehicle={position} subject={id} />
          </MapView>
        </Card>
      )}
    </div>
  );
}

function LastDisconnect({ unitId }: { unitId: string }): JSX.Element | null {
  const { t, code, dateTime } = useWords();
  const { api } = useSession();
  const query = useQuery((signal) => api.call("listDisconnects", { unitId }, signal), [unitId], REFRESH_MS);
  const last = query.data?.disconnects[0];
  if (!last) return null;
  return (
    <div class="padded">
      <strong>{t("state.disconnected", { time: dateTime(last.time) })}</strong>
      <p>{code("reason", last.reason, "")}</p>
      <Detail text={last.text} />
    </div>
  );
}
