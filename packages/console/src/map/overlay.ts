import { DomUtil, type Map as LeafletMap } from "leaflet";
import type { WorldPoint } from "./mercator.ts";

const PAN_MARGIN_PX = 192;

/** What is to be painted, in CSS pixels. */
export interface View {
  width: number;
  height: number;
  /** This much of each side is out of sight. */
  marginPx: number;
  zoom: number;
  /** The size of the whole world. */
  scale: number;
  /** The top left corner, from the world's. */
  left: number;
  top: number;
}

/** Returns true to be called again for the next frame. */
export type Paint = (context: CanvasRenderingContext2D, view: View) => boolean;

export interface Overlay {
  repaint(): void;
  remove(): void;
}

/** Of the world's copies to the east and west, takes the one nearest the middle of the view. */
export function screenX({ x }: WorldPoint, { scale, left, width }: View): number {
  return (x - Math.round(x - (left + width / 2) / scale)) * scale - left;
}

export function screenY({ y }: WorldPoint, { scale, top }: View): number {
  return y * scale - top;
}

export function isWithin(x: number, y: number, { width, height }: View, marginPx: number): boolean {
  return x > -marginPx && y > -marginPx && x < width + marginPx && y < height + marginPx;
}

/**
 * A canvas over the whole map, painted at most once a frame, and only when something has changed. While the map is
 * dragged it is painted with a margin and slides along, until an edge would come into view.
 */
export function addOverlay(map: LeafletMap, pane: string, paint: Paint): Overlay {
  const canvas = DomUtil.create("canvas", "overlay", map.getPane(pane));
  let frame: number | undefined;
  let isPanning = false;
  let painted: View | undefined;

  function draw(): void {
    frame = undefined;
    const context = canvas.getContext("2d");
    if (!context) return;
    painted = viewOf(map, isPanning ? PAN_MARGIN_PX : 0);
    const { width, height, marginPx } = painted;
    const [wide, high] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
    if (canvas.width !== wide || canvas.height !== high) {
      Object.assign(canvas, { width: wide, height: high });
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    }
    DomUtil.setPosition(canvas, map.containerPointToLayerPoint([-marginPx, -marginPx]));
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    if (paint(context, painted) && !isPanning) repaint();
  }

  function repaint(): void {
    frame ??= requestAnimationFrame(draw);
  }

  const handlers = {
    movestart(): void {
      isPanning = true;
    },
    move(): void {
      if (!painted || !covers(painted, viewOf(map, 0))) repaint();
    },
    moveend(): void {
      isPanning = false;
      repaint();
    },
    resize: repaint,
  };
  map.on(handlers);
  repaint();
  return {
    repaint,
    remove(): void {
      map.off(handlers);
      if (frame !== undefined) cancelAnimationFrame(frame);
      canvas.remove();
    },
  };
}

function viewOf(map: LeafletMap, marginPx: number): View {
  const [size, corner, zoom] = [map.getSize(), map.getPixelBounds().getTopLeft(), map.getZoom()];
  return {
    width: size.x + 2 * marginPx,
    height: size.y + 2 * marginPx,
    marginPx,
    zoom,
    scale: 256 * 2 ** zoom,
    left: corner.x - marginPx,
    top: corner.y - marginPx,
  };
}

function covers(painted: View, { zoom, left, top }: View): boolean {
  const { marginPx } = painted;
  const driftPx = Math.max(Math.abs(painted.left + marginPx - left), Math.abs(painted.top + marginPx - top));
  return zoom === painted.zoom && driftPx <= marginPx;
}
