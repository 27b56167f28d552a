import { labelOf, type Member, type Motion, placeAt, type Status, statusOf } from "../../live/fleet.ts";
import { Labels } from "../../map/labels.ts";
import { paintMark, traceArrow, traceDisc } from "../../map/marks.ts";
import { project } from "../../map/mercator.ts";
import { isWithin, screenX, screenY, type View } from "../../map/overlay.ts";
import type { Theme } from "../../ui/theme.ts";
import { type Cluster, gather } from "./clusters.ts";

const LAST_CLUSTER_ZOOM = 9;
/** With more than this in view, each is a dot. */
const MOST_ARROWS = 600;
const MOST_LABELS = 120;
const LONGEST_LABEL = 24;
const DOT_PX = 4;
const RING_PX = 20;

interface Marker {
  member: Member;
  motion: Motion;
  status: Status;
  x: number;
  y: number;
}

interface Scene {
  members: readonly Member[];
  selected: Member | undefined;
  theme: Theme;
  /** False for those who have asked their system for less motion. */
  isGliding: boolean;
}

export interface Painted {
  /** What a click can hit. */
  targets: (Marker | Cluster<Marker>)[];
  /** A marker in view has yet to reach its place. */
  isMoving: boolean;
}

export function paintFleet(
  context: CanvasRenderingContext2D,
  view: View,
  scene: Scene,
  nowMs: number,
): Painted {
  const { theme, selected } = scene;
  const markers = markersInView(scene, view, nowMs);
  const isSpecial = ({ member }: Marker): boolean => member === selected || member.alarm !== undefined;
  const special = markers.filter(isSpecial);
  let singles = markers.filter((marker) => !isSpecial(marker));
  let crowds: Cluster<Marker>[] = [];
  if (view.zoom <= LAST_CLUSTER_ZOOM) {
    const clusters = gather(singles, { x: -view.left, y: -view.top });
    crowds = clusters.filter(({ items }) => items.length > 1);
    singles = clusters.flatMap(({ items }) => (items.length > 1 ? [] : items));
  }

  // Those in the margin do not count, so that the marks keep their look when a drag begins.
  const inSight = singles.filter(({ x, y }) => isWithin(x, y, view, -view.marginPx)).length;
  const isSparse = inSight + special.length <= MOST_LABELS;
  const isDense = inSight > MOST_ARROWS;
  if (isSparse) paintTrails(context, view, [...singles, ...special], theme);
  if (isSparse) paintRimmed(context, singles, theme);
  else if (isDense) paintDots(context, singles, theme);
  else paintPlain(context, singles, theme);
  for (const marker of special) paintSpecial(context, marker, theme);
  // An alarm's ring is wider than a cluster, so both show.
  for (const crowd of crowds) paintCrowd(context, crowd, theme);
  paintLabels(context, isSparse ? [...special, ...singles] : special.slice(0, MOST_LABELS), scene);

  const isUnderWay = ({ motion, x, y }: Marker): boolean =>
    Math.abs(screenX(motion.to, view) - x) + Math.abs(screenY(motion.to, view) - y) > 1;
  return {
    targets: [...special, ...crowds, ...singles],
    // From so high that vehicles are dots, they move about a pixel between two updates.
    isMoving: !isDense && (singles.some(isUnderWay) || special.some(isUnderWay)),
  };
}

function markersInView({ members, isGliding }: Scene, view: View, nowMs: number): Marker[] {
  const markers: Marker[] = [];
  for (const member of members) {
    const motion = member.motion ?? alarmWithoutTrack(member);
    if (!motion) continue;
    const point = isGliding ? placeAt(motion, nowMs) : motion.to;
    const x = screenX(point, view);
    const y = screenY(point, view);
    if (isWithin(x, y, view, 40)) markers.push({ member, motion, status: statusOf(member, nowMs), x, y });
  }
  return markers;
}

/** A terminal with a wrong clock has no last position, but its alarm still has a place. */
function alarmWithoutTrack({ alarm }: Member): Motion | undefined {
  if (!alarm?.valid) return undefined;
  const to = project(alarm);
  return { position: alarm, timeMs: 0, from: to, to, startMs: 0, glideMs: 1, trail: [] };
}

/** On whole pixels, which need no blending. */
function paintDots(context: CanvasRenderingContext2D, markers: Marker[], theme: Theme): void {
  for (const status of ["silent", "stopped", "moving"] as const) {
    context.fillStyle = theme[status];
    for (const { x, y } of markers.filter((marker) => marker.status === status)) {
      context.fillRect(Math.round(x) - DOT_PX / 2, Math.round(y) - DOT_PX / 2, DOT_PX, DOT_PX);
    }
  }
}

function paintRimmed(context: CanvasRenderingContext2D, markers: Marker[], theme: Theme): void {
  for (const marker of markers) {
    paintMark(context, theme[marker.status], theme.surface, () => traceVehicle(context, marker, 1));
  }
}

/** Without rims, which cost more than the marks themselves. */
function paintPlain(context: CanvasRenderingContext2D, markers: Marker[], theme: Theme): void {
  for (const marker of markers) {
    context.fillStyle = theme[marker.status];
    context.beginPath();
    traceVehicle(context, marker, 0.9);
    context.fill();
  }
}

function paintTrails(context: CanvasRenderingContext2D, view: View, markers: Marker[], theme: Theme): void {
  context.save();
  Object.assign(context, { strokeStyle: theme.moving, globalAlpha: 0.35, lineWidth: 2, lineJoin: "round" });
  context.beginPath();
  for (const { motion, x, y } of markers) {
    context.moveTo(x, y);
    for (const point of motion.trail.toReversed()) context.lineTo(screenX(point, view), screenY(point, view));
  }
  context.stroke();
  context.restore();
}

/** The shape tells moving from standing too, for those who cannot tell the colours apart. */
function traceVehicle(path: CanvasPath, { status, motion, x, y }: Marker, size: number): void {
  if (status === "moving") traceArrow(path, x, y, motion.position.course, size);
  else traceDisc(path, x, y, 4.5 * size);
}

function paintSpecial(context: CanvasRenderingContext2D, marker: Marker, theme: Theme): void {
  const colour = marker.member.alarm ? theme.bad : theme.accent;
  Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.5, globalAlpha: 0.2 });
  context.beginPath();
  traceDisc(context, marker.x, marker.y, RING_PX);
  context.fill();
  context.globalAlpha = 1;
  context.stroke();
  paintMark(context, colour, theme.surface, () => traceVehicle(context, marker, 1.25));
}

function paintCrowd(context: CanvasRenderingContext2D, { x, y, items }: Cluster<Marker>, theme: Theme): void {
  const text = String(items.length);
  const isAlive = items.some(({ status }) => status !== "silent");
  paintMark(context, isAlive ? theme.stopped : theme.muted, theme.surface, () =>
    traceDisc(context, x, y, 7 + 2 * text.length),
  );
  context.save();
  context.font = `600 10px ${theme.font}`;
  Object.assign(context, { fillStyle: theme.surface, textAlign: "center", textBaseline: "middle" });
  context.fillText(text, x, y + 0.5);
  context.restore();
}

function paintLabels(context: CanvasRenderingContext2D, markers: Marker[], { theme, selected }: Scene): void {
  const labels = new Labels(context, theme.land, 2);
  context.font = `600 11px ${theme.font}`;
  markers.forEach(({ member, x, y }) => {
    const isRinged = member.alarm !== undefined || member === selected;
    context.fillStyle = member.alarm ? theme.surface : theme.text;
    labels.write(
      labelOf(member).slice(0, LONGEST_LABEL),
      x + (isRinged ? RING_PX + 8 : 12),
      y,
      member.alarm && theme.bad,
    );
  });
}
