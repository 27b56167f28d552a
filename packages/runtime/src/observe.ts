import { Counter, Gauge, type Registry } from "prom-client";

/** One value, or rows of label values followed by the value. */
export type Observation = number | Iterable<readonly [...string[], number]>;

/** A metric that is read when it is scraped. A name that ends in `_total` makes it a counter. */
export function observe(
  registry: Registry,
  name: string,
  help: string,
  read: () => Observation | Promise<Observation>,
  labelNames: string[] = [],
): void {
  const Metric = name.endsWith("_total") ? Counter : Gauge;
  const metric: Counter | Gauge = new Metric({
    name,
    help,
    labelNames,
    registers: [registry],
    async collect(): Promise<void> {
      const observation = await read();
      metric.reset();
      for (const row of typeof observation === "number" ? [[observation]] : observation) {
        metric.labels(...row.slice(0, -1).map(String)).inc(Number(row.at(-1)));
      }
    },
  });
}
