import type * as v1 from "@apnk/contracts/v1";
import type { Api } from "../../api/client.ts";
import type { Json } from "../../api/methods.ts";
import { distanceKm } from "../../map/distance.ts";
import { type Sample, secondsOf } from "./series.ts";

/** Of positions, and of readings. With their sensors, more would take a browser too long. */
export const MOST_POINTS = 50_000;
const PAGE_SIZE = 5000;

export interface Period {
  from: string | undefined;
  to: string | undefined;
}

export interface History {
  /** The valid positions. */
  track: Json<v1.Position>[];
  alarms: Json<v1.Position>[];
  samples: Sample[];
  isCut: boolean;
}

export async function loadHistory(
  api: Api,
  unitId: string,
  period: Period,
  signal: AbortSignal,
): Promise<History> {
  const request = { unitId, ...period, pageSize: PAGE_SIZE };
  const [positions, readings] = await Promise.all([
    collect(api.pages("listPositions", request, signal), (page) => page.positions),
    collect(api.pages("listReadings", request, signal), (page) => page.readings),
  ]);
  const isCut = Math.max(positions.length, readings.length) > MOST_POINTS;
  const shown = positions.slice(0, MOST_POINTS);
  const track = shown.filter(({ valid }) => valid);
  const timed = [...shown, ...readings.slice(0, MOST_POINTS)].map((sample) => ({
    sample,
    x: secondsOf(sample),
  }));
  return {
    track,
    alarms: track.filter(({ alarm }) => alarm !== "ALARM_UNSPECIFIED"),
    samples: timed.sort((left, right) => left.x - right.x).map(({ sample }) => sample),
    isCut,
  };
}

async function collect<Page, Item>(
  pages: AsyncIterable<Page>,
  itemsOf: (page: Page) => Item[],
): Promise<Item[]> {
  const items: Item[] = [];
  for await (const page of pages) {
    if (items.push(...itemsOf(page)) > MOST_POINTS) break;
  }
  return items;
}

/** Steps between two standing points are left out: they are the receiver's drift. */
export function distanceKmOf(track: readonly Json<v1.Position>[]): number {
  return track.reduce((sum, to, index) => {
    const from = track[index - 1];
    return from && from.speedKmh + to.speedKmh > 0 ? sum + distanceKm(from, to) : sum;
  }, 0);
}
