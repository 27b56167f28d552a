/** An arrowhead, as distances along and across its course. */
const ARROW = [
  [8, 0],
  [-6, 6],
  [-3, 0],
  [-6, -6],
] as const;

export function traceArrow(path: CanvasPath, x: number, y: number, course: number, size = 1): void {
  const east = Math.sin((course * Math.PI) / 180) * size;
  const north = Math.cos((course * Math.PI) / 180) * size;
  path.moveTo(x + ARROW[0][0] * east, y - ARROW[0][0] * north);
  for (const [along, across] of ARROW) {
    path.lineTo(x + along * east + across * north, y - along * north + across * east);
  }
  path.closePath();
}

export function traceDisc(path: CanvasPath, x: number, y: number, radiusPx: number): void {
  path.moveTo(x + radiusPx, y);
  path.arc(x, y, radiusPx, 0, 2 * Math.PI);
}

/** Fills what `trace` draws, inside a rim that parts it from whatever lies below. */
export function paintMark(
  context: CanvasRenderingContext2D,
  fill: string,
  rim: string,
  trace: () => void,
): void {
  context.fillStyle = fill;
  context.strokeStyle = rim;
  context.lineWidth = 3;
  context.lineJoin = "round";
  context.beginPath();
  trace();
  context.stroke();
  context.fill();
}
