const SAMPLE = /^([\w:]+)(?:\{(.*)\})? (\S+)$/;

/** One reading of /metrics. */
export class Metrics {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  /** The sum of the samples with this name and at least these labels; 0 when there are none. */
  sum(name: string, labels: Readonly<Record<string, string>> = {}): number {
    const wanted = Object.entries(labels).map(([label, value]) => `,${label}=${JSON.stringify(value)}`);
    let total = 0;
    for (const line of this.text.split("\n")) {
      const [, sampleName, sampleLabels = "", value] = SAMPLE.exec(line) ?? [];
      if (sampleName === name && wanted.every((pair) => `,${sampleLabels}`.includes(pair)))
        total += Number(value);
    }
    return total;
  }
}
