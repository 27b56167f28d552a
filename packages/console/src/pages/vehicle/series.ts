import type * as v1 from "@apnk/contracts/v1";
import type { Json } from "../../api/methods.ts";
import type { ChartData, Line } from "../../ui/chart.tsx";
import type { Words } from "../../words/words.ts";

/** A line is broken where nothing came for this long. */
const GAP_SECONDS = 15 * 60;
/** As many as a chart has colours. Further lines go to another chart. */
const LINES_IN_CHART = 5;
const MOST_CHARTS = 24;

export type Sample = Json<v1.Position> | Json<v1.Reading>;

const KINDS = [
  "speed",
  "fuel",
  "power",
  "analog",
  "counters",
  "inputs",
  "outputs",
  "passengers",
  "satellites",
] as const;
type Kind = (typeof KINDS)[number];
type Measure = [kind: Kind, line: string, value: number | undefined];

export function secondsOf({ time = "" }: { time?: string | undefined }): number {
  return Date.parse(time) / 1000;
}

/** A chart for each kind of sensor that has said anything in these samples, which must be in order of time. */
export function chartsOf(samples: readonly Sample[], words: Words): ChartData[] {
  const xs: number[] = [];
  const gaps: number[] = [];
  const linesOf = new Map<Kind, Map<string, Line["values"]>>(KINDS.map((kind) => [kind, new Map()]));
  const names = namesIn(words);

  for (const sample of samples) {
    const [x, last] = [secondsOf(sample), xs.at(-1)];
    if (last !== undefined && x - last > GAP_SECONDS) gaps.push(xs.push(last + 1) - 1);
    if (x !== last) xs.push(x);
    for (const [kind, name, value] of measuresOf(sample, names)) {
      if (value === undefined) continue;
      const values = linesOf.get(kind)?.get(name) ?? [];
      values[xs.length - 1] = value;
      linesOf.get(kind)?.set(name, values);
    }
  }

  return KINDS.flatMap((kind) => {
    const lines = [...(linesOf.get(kind) ?? [])]
      // Most inputs of a terminal are not wired to anything.
      .filter(([, values]) => kind === "speed" || values.some(Boolean))
      .map(([name, values]) => {
        for (const gap of gaps) values[gap] = null;
        return { name, values: xs.map((_x, index) => values[index]) };
      });
    return Array.from({ length: Math.ceil(lines.length / LINES_IN_CHART) }, (_none, part) => ({
      title: words.t(`chart.${kind}`) + (part > 0 ? ` (${part + 1})` : ""),
      xs,
      lines: lines.slice(part * LINES_IN_CHART, (part + 1) * LINES_IN_CHART),
      isStepped: kind === "inputs" || kind === "outputs" || kind === "satellites",
    }));
  }).slice(0, MOST_CHARTS);
}

type Names = Record<"main" | "backup" | "entered" | "exited" | "number" | v1.LiquidUnit, string>;

function namesIn({ t }: Words): Names {
  return {
    main: t("sensor.main"),
    backup: t("sensor.backup"),
    entered: t("chart.entered"),
    exited: t("chart.exited"),
    number: t("numberSign"),
    LIQUID_UNIT_UNSPECIFIED: t("LIQUID_UNIT_UNSPECIFIED"),
    LIQUID_UNIT_PERCENT: t("LIQUID_UNIT_PERCENT"),
    LIQUID_UNIT_LITRES: t("LIQUID_UNIT_LITRES"),
  };
}

function measuresOf(sample: Sample, names: Names): Measure[] {
  const speed: Measure = ["speed", "", "speedKmh" in sample && sample.valid ? sample.speedKmh : undefined];
  const { sensors } = sample;
  if (!sensors) return [speed];
  const numbered = (kind: Kind, inputs: Record<number, number | boolean>): Measure[] =>
    Object.entries(inputs).map(([input, value]) => [kind, names.number + input, Number(value)]);
  const doors = sensors.passengerCounts.flatMap((counter) => counter.doors);
  const passed = (way: "entered" | "exited"): Measure => [
    "passengers",
    names[way],
    doors.length > 0 ? doors.reduce((sum, door) => sum + door[way], 0) : undefined,
  ];
  return [
    speed,
    ...sensors.liquidLevels.map(
      ({ number, unit, failed, value }): Measure => [
        "fuel",
        `${names.number}${number}, ${names[unit]}`,
        failed ? undefined : value,
      ],
    ),
    ["power", names.main, sensors.state?.mainPowerVolts],
    ["power", names.backup, sensors.state?.backupBatteryVolts],
    ...numbered("analog", sensors.analogInputs),
    ...numbered("counters", sensors.counters),
    ...numbered("inputs", sensors.digitalInputs),
    ...numbered("outputs", sensors.digitalOutputs),
    passed("entered"),
    passed("exited"),
    ["satellites", "", sensors.satellites],
  ];
}
