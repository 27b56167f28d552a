import type { FeedPorts, Progress } from "./ports.ts";
import { Tally } from "./tally.ts";

/** Progress over records that a feed does not send is cheap to make again, so it is saved only this often. */
const IDLE_SAVE_MS = 5000;

/** Saves a feed's progress behind its back. Losing a save means sending some records twice, never skipping one. */
export class ProgressSaver {
  /** What is yet to be saved. */
  readonly tally = new Tally();
  readonly #name: string;
  readonly #progress: Progress;
  readonly #ports: FeedPorts;
  #isDirty = false;
  #savedAtMs = Number.NEGATIVE_INFINITY;
  #saving: Promise<void> | undefined;
  #isUrgent = false;

  constructor(name: string, progress: Progress, ports: FeedPorts) {
    this.#name = name;
    this.#progress = progress;
    this.#ports = ports;
  }

  changed({ hasSent }: { hasSent: boolean }): void {
    this.#isDirty = true;
    this.#isUrgent ||= hasSent;
    this.saveIfDue();
  }

  saveIfDue(): void {
    const isDue = this.#isUrgent || this.#ports.clock.nowMs() - this.#savedAtMs >= IDLE_SAVE_MS;
    if (!this.#isDirty || !isDue || this.#saving) return;
    this.#saving = this.#save().then(() => {
      this.#saving = undefined;
      this.saveIfDue();
    });
  }

  async flush(): Promise<void> {
    while (this.#saving) await this.#saving;
    if (this.#isDirty) await this.#save();
  }

  async #save(): Promise<void> {
    this.#isDirty = false;
    this.#isUrgent = false;
    this.#savedAtMs = this.#ports.clock.nowMs();
    const lines = this.tally.take();
    try {
      await this.#ports.saveProgress(this.#name, structuredClone(this.#progress), lines);
    } catch (error) {
      this.tally.addLines(lines);
      this.#isDirty = true;
      this.#ports.log.warn({ err: error, feed: this.#name }, "could not save a feed's progress");
    }
  }
}
