import type { LeafletMouseEvent } from "leaflet";
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Member } from "../../live/fleet.ts";
import { showPlaces, useMap } from "../../map/map-view.tsx";
import type { Place } from "../../map/mercator.ts";
import { addOverlay, type Overlay } from "../../map/overlay.ts";
import { goTo } from "../../shell/location.ts";
import { useTheme } from "../../ui/theme.ts";
import { useWords } from "../../words/words.ts";
import { type Painted, paintFleet } from "./fleet-painter.ts";

const REACH_PX = 16;
const STREET_ZOOM = 13;
/** The selected vehicle's card covers about this much of the map's top right corner. */
const SUMMARY_PX = 400;

interface FleetLayerProps {
  members: readonly Member[];
  selected: Member | undefined;
}

export function FleetLayer({ members, selected }: FleetLayerProps): JSX.Element {
  const { t } = useWords();
  const map = useMap();
  const isGliding = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const current = { members, selected, isGliding, theme: useTheme() };
  const scene = useRef(current);
  scene.current = current;
  const overlay = useRef<Overlay>();

  useEffect(() => {
    let targets: Painted["targets"] = [];
    const added = addOverlay(map, "markerPane", (context, view) => {
      const painted = paintFleet(context, view, scene.current, Date.now());
      targets = painted.targets;
      return painted.isMoving;
    });
    const handlers = {
      click(event: LeafletMouseEvent): void {
        const target = nearest(targets, event);
        if (!target) goTo("map");
        else if ("member" in target) goTo("map", target.member.id);
        else showPlaces(map, placesOf(target.items.map(({ member }) => member)), STREET_ZOOM);
      },
      mousemove(event: LeafletMouseEvent): void {
        map.getContainer().classList.toggle("pointing", nearest(targets, event) !== undefined);
      },
    };
    overlay.current = added;
    map.on(handlers);
    return () => {
      map.off(handlers);
      added.remove();
    };
  }, [map]);

  useEffect(() => overlay.current?.repaint());
  useCamera(members, selected);

  return (
    <button type="button" class="map-all" onClick={() => showPlaces(map, placesOf(members), STREET_ZOOM)}>
      {t("map.showAll")}
    </button>
  );
}

/** Starts with every vehicle in view, and goes to the selected one unless it is plain to see already. */
function useCamera(members: readonly Member[], selected: Member | undefined): void {
  const map = useMap();
  const hasPlaces = members.some(({ motion }) => motion);
  const isAimed = useRef(false);
  const [place] = placesOf(selected ? [selected] : []);

  // It moves for a new selection, not for each new position.
  useEffect(() => {
    if (place) {
      const point = { lat: place.latitude, lng: place.longitude };
      const { x, y } = map.latLngToContainerPoint(point);
      const isInSight =
        map.getBounds().pad(-0.05).contains(point) && (x < map.getSize().x - SUMMARY_PX || y > SUMMARY_PX);
      const isPlain = map.getZoom() >= STREET_ZOOM - 2 && isInSight;
      if (!isPlain) map.setView(point, Math.max(map.getZoom(), STREET_ZOOM), { animate: false });
    } else if (!isAimed.current) {
      showPlaces(map, placesOf(members), STREET_ZOOM);
    }
    isAimed.current ||= hasPlaces;
  }, [map, hasPlaces, place && selected?.id]);
}

function placesOf(members: readonly Member[]): Place[] {
  return members.flatMap(({ motion, alarm }) => motion?.position ?? (alarm?.valid ? alarm : []));
}

function nearest(
  targets: Painted["targets"],
  { containerPoint }: LeafletMouseEvent,
): Painted["targets"][number] | undefined {
  const distanceTo = ({ x, y }: { x: number; y: number }): number =>
    Math.hypot(x - containerPoint.x, y - containerPoint.y);
  return targets
    .filter((target) => distanceTo(target) < REACH_PX)
    .sort((left, right) => distanceTo(left) - distanceTo(right))[0];
}
