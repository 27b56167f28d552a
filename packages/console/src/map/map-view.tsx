import { type LatLng, Map as LeafletMap, latLngBounds, tileLayer } from "leaflet";
import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext, useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { useSession } from "../shell/session.ts";
import { useTheme } from "../ui/theme.ts";
import { useQuery } from "../ui/use-query.ts";
import { useWords } from "../words/words.ts";
import { cityPainter } from "./city-painter.ts";
import type { Place } from "./mercator.ts";
import { loadOutline, outlinePainter } from "./outline.ts";
import { addOverlay } from "./overlay.ts";

const OUTLINE_CREDIT = "Natural Earth · GeoNames";
const SCALE_PX = 100;
const MIDDLE_OF_RUSSIA = { lat: 58, lng: 75 };

const MapContext = createContext<LeafletMap | undefined>(undefined);

/** For the children of a `MapView`. */
export function useMap(): LeafletMap {
  const map = useContext(MapContext);
  if (!map) throw new Error("this belongs inside a map");
  return map;
}

export function showPlaces(map: LeafletMap, places: readonly Place[], maxZoom: number): void {
  if (places.length === 0) return;
  const bounds = latLngBounds(places.map(({ latitude, longitude }) => [latitude, longitude]));
  map.fitBounds(bounds, { maxZoom, padding: [48, 48], animate: false });
}

/** Leaflet's own controls and popups take HTML, so none of them is used. */
export function MapView({ children }: { children: ComponentChildren }): JSX.Element {
  const { t } = useWords();
  const box = useRef<HTMLDivElement>(null);
  const [map, setMap] = useState<LeafletMap>();

  useLayoutEffect(() => {
    if (!box.current) return;
    const made = new LeafletMap(box.current, {
      center: MIDDLE_OF_RUSSIA,
      zoom: 3,
      minZoom: 2,
      maxZoom: 19,
      zoomControl: false,
      attributionControl: false,
      zoomAnimation: false,
      trackResize: false,
    });
    made.createPane("outline").style.zIndex = "100";
    const sizes = new ResizeObserver(() => made.invalidateSize());
    sizes.observe(box.current);
    setMap(made);
    return () => {
      sizes.disconnect();
      // After the children, which take their layers off first.
      queueMicrotask(() => made.remove());
    };
  }, []);

  return (
    <div class="map">
      <div ref={box} role="application" aria-label={t("map.label")} />
      {map && (
        <MapContext.Provider value={map}>
          <Ground />
          <div class="map-zoom">
            <button type="button" aria-label={t("map.zoomIn")} onClick={() => map.zoomIn()}>
              +
            </button>
            <button type="button" aria-label={t("map.zoomOut")} onClick={() => map.zoomOut()}>
              −
            </button>
          </div>
          {children}
        </MapContext.Provider>
      )}
    </div>
  );
}

/** The outline stays under a tile server's tiles, so there is still a map when that server is down. */
function Ground(): JSX.Element {
  const { language } = useWords();
  const { tiles, attribution } = useSession().settings;
  const map = useMap();
  const theme = useTheme();
  const outline = useQuery(loadOutline, []).data;

  useEffect(() => {
    const painters = [outlinePainter(outline, theme), cityPainter(language, theme)];
    return addOverlay(map, "outline", (context, view) => painters.some((paint) => paint(context, view)))
      .remove;
  }, [map, outline, theme, language]);

  useEffect(() => {
    if (tiles) tileLayer(tiles, { maxZoom: map.getMaxZoom() }).addTo(map);
  }, [map, tiles]);

  return (
    <div class="map-foot">
      <Scale />
      {(tiles && attribution) || OUTLINE_CREDIT}
    </div>
  );
}

function Scale(): JSX.Element {
  const { t } = useWords();
  const map = useMap();
  const [spanM, setSpanM] = useState(1);
  useEffect(() => {
    const measure = (): void => {
      const at = (x: number): LatLng => map.containerPointToLatLng([x, map.getSize().y / 2]);
      setSpanM(map.distance(at(0), at(SCALE_PX)));
    };
    measure();
    map.on("moveend", measure);
    return () => map.off("moveend", measure);
  }, [map]);

  const power = 10 ** Math.floor(Math.log10(spanM));
  const roundM = power * ([5, 2].find((step) => step * power <= spanM) ?? 1);
  return (
    <span class="map-scale" style={{ width: `${(SCALE_PX * roundM) / spanM}px` }}>
      {roundM < 1000 ? t("unit.m", { value: roundM }) : t("unit.km", { value: roundM / 1000 })}
    </span>
  );
}
