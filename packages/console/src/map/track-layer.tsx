import { useEffect, useMemo, useRef } from "preact/hooks";
import { useTheme } from "../ui/theme.ts";
import { showPlaces, useMap } from "./map-view.tsx";
import { paintMark, traceArrow, traceDisc } from "./marks.ts";
import { type Place, project } from "./mercator.ts";
import { addOverlay, screenX, screenY, type View } from "./overlay.ts";

interface TrackLayerProps {
  track: readonly Place[];
  alarms: readonly Place[];
  vehicle?: (Place & { course: number }) | undefined;
  /** The map moves to show everything whenever this changes. */
  subject: unknown;
}

export function TrackLayer({ track, alarms, vehicle, subject }: TrackLayerProps): null {
  const map = useMap();
  const theme = useTheme();
  const points = useMemo(() => track.map(project), [track]);
  const shown = useRef<unknown>();

  useEffect(() => {
    if (shown.current === subject || track.length + alarms.length === 0) return;
    shown.current = subject;
    showPlaces(map, [...track, ...alarms], track.length > 1 ? 17 : 9);
  }, [map, subject, track, alarms]);

  useEffect(() => {
    const overlay = addOverlay(map, "overlayPane", (context, view) => {
      Object.assign(context, { strokeStyle: theme.accent, lineWidth: 2.5, lineJoin: "round" });
      for (const point of points) context.lineTo(screenX(point, view), screenY(point, view));
      context.stroke();
      const disc = (place: Place, fill: string, radiusPx: number): void =>
        paintMark(context, fill, theme.surface, () => traceDisc(context, ...onScreen(place, view), radiusPx));
      if (track[0]) disc(track[0], theme.accent, 4);
      for (const alarm of alarms) disc(alarm, theme.bad, 7);
      return false;
    });
    return overlay.remove;
  }, [map, theme, points, track, alarms]);

  useEffect(() => {
    if (!vehicle) return;
    const overlay = addOverlay(map, "markerPane", (context, view) => {
      const [x, y] = onScreen(vehicle, view);
      paintMark(context, theme.text, theme.surface, () => traceArrow(context, x, y, vehicle.course, 1.25));
      return false;
    });
    return overlay.remove;
  }, [map, theme, vehicle]);

  return null;
}

function onScreen(place: Place, view: View): [x: number, y: number] {
  const point = project(place);
  return [screenX(point, view), screenY(point, view)];
}
