import type * as v1 from "@apnk/contracts/v1";
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Json } from "../../api/methods.ts";
import { MapView } from "../../map/map-view.tsx";
import { TrackLayer } from "../../map/track-layer.tsx";
import { useSession } from "../../shell/session.ts";
import { Chart } from "../../ui/chart.tsx";
import { Choice, Downloads } from "../../ui/controls.tsx";
import { reading, TimeInput } from "../../ui/form.tsx";
import { dotted } from "../../ui/layout.tsx";
import { Empty, Loaded, Notice } from "../../ui/states.tsx";
import { useQuery } from "../../ui/use-query.ts";
import { useWords } from "../../words/words.ts";
import { distanceKmOf, type History, loadHistory, MOST_POINTS, type Period } from "./history.ts";
import { chartsOf, secondsOf } from "./series.ts";

const PRESETS = ["hour", "today", "yesterday", "week"] as const;
type Preset = (typeof PRESETS)[number];

const FORMATS = ["CSV", "XLSX", "GPX", "KML", "GeoJSON"];
const LAST_HOUR_REFRESH_MS = 10_000;
const HOUR_MS = 3_600_000;

function spanOf(preset: Preset): [fromMs: number, toMs: number] {
  const now = new Date();
  const midnight = (daysAgo: number): number =>
    new Date(now.getFullYear(), now.getMonth(), now.getDate() - daysAgo).getTime();
  if (preset === "yesterday") return [midnight(1), midnight(0)];
  // In whole minutes, as the inputs show it.
  const toMs = Math.ceil(now.getTime() / 60_000) * 60_000;
  return [{ hour: toMs - HOUR_MS, today: midnight(0), week: midnight(6) }[preset], toMs];
}

function periodOf(choice: Preset | Period): Period {
  if (typeof choice !== "string") return choice;
  const [from, to] = spanOf(choice).map((timeMs) => new Date(timeMs).toISOString());
  return { from, to };
}

export function TrackTab({ unit }: { unit: Json<v1.Unit> }): JSX.Element {
  const { t, dateTime } = useWords();
  const { api, may } = useSession();
  const [choice, setChoice] = useState<Preset | Period>("hour");
  const query = useQuery(
    (signal) => loadHistory(api, unit.id, periodOf(choice), signal),
    [unit.id, choice],
    choice === "hour" ? LAST_HOUR_REFRESH_MS : undefined,
  );
  const lastTime = unit.lastPosition?.time;

  return (
    <>
      <div class="toolbar">
        <PeriodPicker choice={choice} onChoose={setChoice} />
        <span class="grow" />
        {may("exportPositions") && (
          <Downloads
            formats={FORMATS}
            fetchFile={(format) =>
              api.download("exportPositions", { format, unitIds: [unit.id], ...periodOf(choice) })
            }
          />
        )}
      </div>
      <Loaded query={query}>
        {(history) =>
          history.samples.length > 0 ? (
            <Journey history={history} subject={choice} />
          ) : (
            <Empty title={t("track.none")}>
              {lastTime ? t("track.none.next", { time: dateTime(lastTime) }) : t("state.position.next")}
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}

interface PeriodPickerProps {
  choice: Preset | Period;
  onChoose(choice: Preset | Period): void;
}

function PeriodPicker({ choice, onChoose }: PeriodPickerProps): JSX.Element {
  const { t } = useWords();
  const [[fromMs, toMs], setSpan] = useState(() => spanOf("hour"));
  const submit = reading(({ time }) => onChoose({ from: time("from"), to: time("to") }));

  return (
    <>
      <Choice
        label={t("period")}
        options={PRESETS}
        chosen={typeof choice === "string" ? choice : undefined}
        name={(preset) => t(`period.${preset}`)}
        onChoose={(preset) => {
          setSpan(spanOf(preset));
          onChoose(preset);
        }}
      />
      <form key={`${fromMs} ${toMs}`} class="row" onSubmit={submit}>
        <TimeInput name="from" label={t("from")} initialMs={fromMs} />–
        <TimeInput name="to" label={t("to")} initialMs={toMs} />
        <button type="submit">{t("show")}</button>
      </form>
    </>
  );
}

/** The map, the slider and the charts all point at the same moment. */
function Journey({ history, subject }: { history: History; subject: unknown }): JSX.Element {
  const words = useWords();
  const { t, dateTime } = words;
  const { track, alarms, samples, isCut } = history;
  const charts = useMemo(() => chartsOf(samples, words), [samples, words]);
  const seconds = useMemo(() => track.map(secondsOf), [track]);
  const totals = useMemo(() => {
    const topSpeed = track.reduce((most, { speedKmh }) => Math.max(most, speedKmh), 0);
    const distance = t("unit.km", { value: distanceKmOf(track) });
    return dotted(
      distance,
      t("track.topSpeed", { value: Math.round(topSpeed) }),
      t("track.points", { count: track.length }),
    );
  }, [track, t]);
  const [chosenX, setChosenX] = useState<number>();
  const x = chosenX ?? charts[0]?.xs.at(-1) ?? 0;
  const index = Math.max(
    0,
    seconds.findLastIndex((other) => other <= x),
  );

  return (
    <div class="journey">
      <div class="journey-map">
        <MapView>
          <TrackLayer track={track} alarms={alarms} vehicle={track[index]} subject={subject} />
        </MapView>
        <div class="toolbar">
          <time>{dateTime(x * 1000)}</time>
          <input
            type="range"
            class="grow"
            aria-label={t("track.moment")}
            aria-valuetext={dateTime(x * 1000)}
            max={track.length - 1}
            value={index}
            onInput={(event) => setChosenX(seconds[event.currentTarget.valueAsNumber])}
          />
          <span class="muted">{totals}</span>
        </div>
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, and has nothing else to take the focus. */}
      <section class="journey-charts" aria-label={t("track.charts")} tabIndex={0}>
        {isCut && <Notice tone="warn">{t("track.cut", { count: MOST_POINTS })}</Notice>}
        {charts.map((chart) => (
          <Chart
            key={chart.title}
            {...chart}
            heightPx={chart.isStepped ? 84 : 128}
            markedX={x}
            onPoint={setChosenX}
          />
        ))}
      </section>
    </div>
  );
}
