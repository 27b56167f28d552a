/** Writes labels with a halo, and passes over one that would cover another. */
export class Labels {
  readonly #context: CanvasRenderingContext2D;
  readonly #gapPx: number;
  readonly #taken: { left: number; right: number; y: number }[] = [];

  /** `gapPx` is the least room between two labels. */
  constructor(context: CanvasRenderingContext2D, halo: string, gapPx: number) {
    this.#context = context;
    this.#gapPx = gapPx;
    Object.assign(context, { strokeStyle: halo, lineWidth: 4, lineJoin: "round", textBaseline: "middle" });
  }

  /** With `plate`, it stands on that colour in place of the halo. Says whether it was written. */
  write(text: string, left: number, y: number, plate?: string): boolean {
    const [context, gapPx] = [this.#context, this.#gapPx];
    const right = left + context.measureText(text).width;
    const isCovering = this.#taken.some(
      (other) =>
        Math.abs(other.y - y) < 12 + gapPx && left < other.right + gapPx && right > other.left - gapPx,
    );
    if (isCovering) return false;
    this.#taken.push({ left, right, y });
    if (plate) {
      const ink = context.fillStyle;
      context.fillStyle = plate;
      context.beginPath();
      context.roundRect(left - 5, y - 10, right - left + 10, 19, 4);
      context.fill();
      context.fillStyle = ink;
    } else {
      context.strokeText(text, left, y);
    }
    context.fillText(text, left, y);
    return true;
  }
}
