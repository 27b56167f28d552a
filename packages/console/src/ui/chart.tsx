import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import Plot from "uplot";
import { useWords, type Words } from "../words/words.ts";
import { type Theme, useTheme } from "./theme.ts";

const COLOURS = ["accent", "warn", "good", "bad", "muted"] as const;
const DAY_SECONDS = 86_400;

export interface Line {
  name: string;
  /** One for each x. Undefined is passed over, and null breaks the line. */
  values: (number | null | undefined)[];
}

export interface ChartData {
  title: string;
  xs: number[];
  lines: Line[];
  isStepped?: boolean;
}

interface ChartProps extends ChartData {
  heightPx: number;
  /** Without it, x is a time in Unix seconds. */
  xUnit?: string;
  /** The x that the readout shows. Without it, the readout follows the pointer. */
  markedX?: number | undefined;
  onPoint?(x: number): void;
}

export function Chart(props: ChartProps): JSX.Element {
  const { title, xs, lines, markedX, onPoint } = props;
  const words = useWords();
  const theme = useTheme();
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<Plot>();
  const [pointedX, setPointedX] = useState<number>();
  const point = useRef(onPoint);
  point.current = onPoint ?? setPointedX;
  const data = (): Plot.AlignedData => [xs, ...lines.map(({ values }) => values)];

  // New values go into the plot that is there.
  useLayoutEffect(() => {
    const element = box.current;
    if (!element) return;
    const options = optionsOf(props, theme, words, (x) => point.current?.(x));
    const made = new Plot({ ...options, width: element.clientWidth }, data(), element);
    const sizes = new ResizeObserver(() =>
      made.setSize({ width: element.clientWidth, height: options.height }),
    );
    sizes.observe(element);
    plot.current = made;
    return () => {
      sizes.disconnect();
      made.destroy();
    };
  }, [theme, words, lines.length]);

  useEffect(() => plot.current?.setData(data()), [xs, lines]);

  useEffect(() => {
    const shown = plot.current;
    if (markedX !== undefined) shown?.setCursor({ left: shown.valToPos(markedX, "x"), top: 0 }, false);
  }, [markedX]);

  const x = markedX ?? pointedX;
  const index = x === undefined ? undefined : xs.findLastIndex((other) => other <= x);
  return (
    <figure class="chart">
      <figcaption>
        <strong class="grow">{title}</strong>
        {lines.map(({ name, values }, order) => (
          <span key={name} class={`key ${COLOURS[order % COLOURS.length]}`}>
            {name}
            {name && index !== undefined && ": "}
            {index !== undefined && <b>{words.number(lastKnown(values, index), 1)}</b>}
          </span>
        ))}
      </figcaption>
      <div ref={box} />
    </figure>
  );
}

function lastKnown(values: Line["values"], index: number): number | undefined {
  return values.findLast((value, at) => at <= index && value !== undefined) ?? undefined;
}

function optionsOf(
  { lines, heightPx, xUnit, isStepped }: ChartProps,
  theme: Theme,
  words: Words,
  onPoint: (x: number) => void,
): Omit<Plot.Options, "width"> {
  const axis = {
    stroke: theme.muted,
    font: `11px ${theme.font}`,
    grid: { stroke: theme.line, width: 1 },
    ticks: { show: false },
  };
  const xLabel = (x: number, step: number): string => {
    if (xUnit) return `${words.number(x, 3)} ${xUnit}`;
    const isNewDay = step >= DAY_SECONDS || words.clock(x * 1000) === "00:00:00";
    return (isNewDay ? words.dateTime(x * 1000) : words.clock(x * 1000)).slice(0, step < 60 ? 8 : 5);
  };
  const reportPointer = ({ cursor: { idx, event }, data: [xs] }: Plot): void => {
    const x = idx === null || idx === undefined ? undefined : xs[idx];
    if (event && x !== undefined) onPoint(x);
  };
  return {
    height: heightPx,
    padding: [8, 20, 0, 0],
    legend: { show: false },
    cursor: { y: false, sync: xUnit ? undefined : { key: "time" } },
    scales: { x: { time: !xUnit } },
    axes: [
      {
        ...axis,
        size: 24,
        space: 70,
        values: (_plot, xs, _axis, _space, step) => xs.map((x) => xLabel(x, step)),
      },
      { ...axis, size: 52, space: 24, values: (_plot, ys) => ys.map((y) => words.number(y, 2)) },
    ],
    series: [
      {},
      ...lines.map((_line, order) => ({
        stroke: theme[COLOURS[order % COLOURS.length] ?? "accent"],
        width: 1.5,
        points: { size: 3, space: 30 },
        ...(isStepped && { paths: Plot.paths.stepped?.({ align: 1 }) }),
      })),
    ],
    hooks: { setCursor: [reportPointer] },
  };
}
