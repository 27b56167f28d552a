import { DomUtil, type Map as LeafletMap } from "leaflet";
import type { WorldPoint } from "./mercator.ts";

/** What the map shows now, in CSS pixels. */
export interface View {
  width: number;
  height: number;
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

/** A canvas over the whole map, painted at most once a frame, and only when something has changed. */
export function addOverlay(map: LeafletMap, pane: string, paint: Paint): Overlay {
  const canvas = DomUtil.create("canvas", "overlay", map.getPane(pane));
  let frame: number | undefined;

  function draw(): void {
    frame = undefined;
    const context = canvas.getContext("2d");
    if (!context) return;
    const { x: width, y: height } = map.getSize();
    const [wide, high] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
    if (canvas.width !== wide || canvas.height !== high) {
      Object.assign(canvas, { width: wide, height: high });
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    }
    DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    const zoom = map.getZoom();
    const { x: left, y: top } = map.getPixelBounds().getTopLeft();
    if (paint(context, { width, height, zoom, scale: 256 * 2 ** zoom, left, top })) repaint();
  }

  function repaint(): void {
    frame ??= requestAnimationFrame(draw);
  }

  map.on("move zoom resize", repaint);
  repaint();
  return {
    repaint,
    remove(): void {
      map.off("move zoom resize", repaint);
      if (frame !== undefined) cancelAnimationFrame(frame);
      canvas.remove();
    },
  };
}
