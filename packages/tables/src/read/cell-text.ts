/** ECMA-376 writes a character that XML lacks as _x000D_. */
const ESCAPE = /_x([0-9a-f]{4})_/gi;

/** Gathers the text of a cell or a shared string, which may come in runs of different styles. */
export class CellText {
  #text = "";
  #isInValue = false;
  #isInPronunciation = false;

  open(tag: string): void {
    if (tag === "rPh") this.#isInPronunciation = true;
    this.#isInValue = (tag === "t" || tag === "v") && !this.#isInPronunciation;
  }

  add(text: string): void {
    if (this.#isInValue) this.#text += text;
  }

  close(tag: string): void {
    if (tag === "rPh") this.#isInPronunciation = false;
    this.#isInValue = false;
  }

  take(): string {
    const text = this.#text;
    this.#text = "";
    return text.replace(ESCAPE, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
  }
}
