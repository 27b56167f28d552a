import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import { useEffect, useMemo } from "preact/hooks";
import type { Json } from "../../api/methods.ts";
import { type Call, idOf } from "../../live/calls.ts";
import { MapView } from "../../map/map-view.tsx";
import { TrackLayer } from "../../map/track-layer.tsx";
import { useSession } from "../../shell/session.ts";
import { Chart, type ChartData } from "../../ui/chart.tsx";
import { Card } from "../../ui/layout.tsx";
import { Empty, Problem } from "../../ui/states.tsx";
import { useQuery } from "../../ui/use-query.ts";
import { useWords, type Words } from "../../words/words.ts";
import { placeOf } from "./card.ts";

const GRAVITY_MPS2 = 9.806_65;

/** The place, the way there, and the blow. */
export function Crash({ call }: { call: Call }): JSX.Element {
  const words = useWords();
  const { t } = words;
  const { api } = useSession();
  const id = idOf(call);
  const { data, failure, reload } = useQuery((signal) => api.call("getCrashData", { id }, signal), [id]);
  // The track and the profile may come in several parts, and only the revision tells of the later ones.
  useEffect(reload, [call.revision]);
  const { vehicleLocation, recentVehicleLocation = [] } = call.card ?? {};
  const spot = vehicleLocation ? [placeOf(vehicleLocation)] : [];
  const track = data?.track.length ? data.track : [...recentVehicleLocation.map(placeOf).reverse(), ...spot];
  const profile = useMemo(() => profileOf(data?.accelerations ?? [], words), [data, words]);

  return (
    <div class="stack">
      <Problem failure={failure} onRetry={reload} />
      <Card title={t("crash.place")}>
        {track.length > 0 ? (
          <MapView>
            <TrackLayer track={track} alarms={spot} subject={JSON.stringify([spot, track.length])} />
          </MapView>
        ) : (
          <Empty title={t("crash.noPlace")}>{t("crash.noPlace.next")}</Empty>
        )}
      </Card>
      <Card title={t("crash.profile")}>
        {call.hasAccelerations ? (
          <Chart {...profile} heightPx={170} xUnit={t("crash.ms")} />
        ) : (
          <Empty title={t("crash.noProfile")}>{t("crash.noProfile.next")}</Empty>
        )}
      </Card>
    </div>
  );
}

function profileOf(samples: Json<v1.Acceleration>[], { t }: Words): ChartData {
  const startMs = Date.parse(samples[0]?.time ?? "");
  const peak = samples.reduce((most, { x, y, z }) => Math.max(most, Math.hypot(x, y, z)), 0);
  return {
    title: t("crash.peak", { value: peak / GRAVITY_MPS2 }),
    xs: samples.map(({ time = "" }) => Date.parse(time) - startMs),
    lines: (["x", "y", "z"] as const).map((axis) => ({
      name: axis.toUpperCase(),
      values: samples.map((sample) => sample[axis] / GRAVITY_MPS2),
    })),
  };
}
