import { feature } from "topojson-client";
import type { GeometryCollection, Topology } from "topojson-specification";
import type { Theme } from "../ui/theme.ts";
import { project, type WorldPoint } from "./mercator.ts";
import type { Paint, View } from "./overlay.ts";

/** The data is good to a few kilometres. Closer in it would put streets in the sea, so a grid takes its place. */
const LAST_OUTLINE_ZOOM = 9;
const GRID_PX = 128;
/** Antarctica goes round the pole, which Mercator cannot show. */
const SOUTHERN_LIMIT = project({ latitude: -60, longitude: 0 }).y;

type World = Topology<Record<"land" | "lakes" | "rivers", GeometryCollection>>;

interface Shape {
  points: WorldPoint[];
  least: WorldPoint;
  most: WorldPoint;
}

export interface Outline {
  land: Shape[];
  lakes: Shape[];
  rivers: Shape[];
}

export async function loadOutline(signal: AbortSignal): Promise<Outline> {
  const world: World = await (await fetch("world.json", { signal })).json();
  const partsOf = (name: keyof World["objects"]): Shape[][] =>
    feature(world, world.objects[name]).features.flatMap(({ geometry }) =>
      linesOf(geometry).map((lines) => lines.map(toShape)),
    );
  // On a sphere no ring is the outer one, so the data has them in any order.
  const land = partsOf("land").map((rings) =>
    rings.sort((left, right) => right.points.length - left.points.length),
  );
  return {
    land: land.flatMap((rings) => rings.slice(0, 1)).filter(({ least }) => least.y < SOUTHERN_LIMIT),
    // A hole in the land, such as the Caspian, is drawn as a lake.
    lakes: [
      ...land.flatMap((rings) => rings.slice(1)),
      ...partsOf("lakes").flatMap((rings) => rings.slice(0, 1)),
    ],
    rivers: partsOf("rivers").flat(),
  };
}

function linesOf(geometry: GeoJSON.Geometry | null): number[][][][] {
  if (geometry?.type === "MultiPolygon") return geometry.coordinates;
  if (geometry?.type === "Polygon" || geometry?.type === "MultiLineString") return [geometry.coordinates];
  return geometry?.type === "LineString" ? [[geometry.coordinates]] : [];
}

/** A line that crosses the 180th meridian goes on beyond the edge of the world, instead of jumping back. */
function toShape(line: number[][]): Shape {
  let lastX: number | undefined;
  const points = line.map(([longitude = 0, latitude = 0]) => {
    const { x, y } = project({ latitude, longitude });
    lastX = x - Math.round(x - (lastX ?? x));
    return { x: lastX, y };
  });
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  return {
    points,
    least: { x: Math.min(...xs), y: Math.min(...ys) },
    most: { x: Math.max(...xs), y: Math.max(...ys) },
  };
}

export function outlinePainter(outline: Outline | undefined, theme: Theme): Paint {
  return (context, view) => {
    const isClose = !outline || view.zoom > LAST_OUTLINE_ZOOM;
    context.fillStyle = isClose ? theme.land : theme.water;
    context.fillRect(0, 0, view.width, view.height);
    const draw = (path: Path2D, stroke: string, fill?: string): void => {
      Object.assign(context, { strokeStyle: stroke, fillStyle: fill });
      if (fill) context.fill(path);
      context.stroke(path);
    };
    if (isClose) {
      draw(gridOf(view), theme.grid);
    } else {
      draw(pathOf(outline.land, view), theme.shore, theme.land);
      draw(pathOf(outline.rivers, view), theme.shore);
      draw(pathOf(outline.lakes, view), theme.shore, theme.water);
    }
    return false;
  };
}

function pathOf(shapes: Shape[], { scale, left, top, width, height }: View): Path2D {
  const path = new Path2D();
  for (const { points, least, most } of shapes) {
    if (most.y * scale < top || least.y * scale > top + height) continue;
    for (let copy = Math.ceil(left / scale - most.x); (least.x + copy) * scale < left + width; copy += 1) {
      let [lastX, lastY] = [Number.NaN, Number.NaN];
      points.forEach((point, index) => {
        const [x, y] = [(point.x + copy) * scale - left, point.y * scale - top];
        // Steps of under two pixels show nothing, and are most of the data when much of the world is in view.
        if (Math.abs(x - lastX) + Math.abs(y - lastY) < 2) return;
        if (index === 0) path.moveTo(x, y);
        else path.lineTo(x, y);
        [lastX, lastY] = [x, y];
      });
    }
  }
  return path;
}

function gridOf({ left, top, width, height }: View): Path2D {
  const path = new Path2D();
  const firstAfter = (edge: number): number => Math.ceil(edge / GRID_PX) * GRID_PX - edge + 0.5;
  for (let x = firstAfter(left); x < width; x += GRID_PX) path.rect(x, -1, 0, height + 2);
  for (let y = firstAfter(top); y < height; y += GRID_PX) path.rect(-1, y, width + 2, 0);
  return path;
}
