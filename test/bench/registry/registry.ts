import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { type OutputCell, type Table, writeCsv, writeXlsx } from "@apnk/tables";
import { Party, startNode, type TestNode, wire } from "@apnk/testkit";
import type { BenchSettings } from "../benchmark.ts";
import { cpuSecondsOf } from "../probes.ts";

const TITLES = [
  "ICCID",
  "Госномер",
  "VIN",
  "Марка, модель",
  "Цвет",
  "ID терминала",
  "IMEI",
  "Телефон",
  "Группа",
];
const WRITERS = { CSV: writeCsv, XLSX: writeXlsx };
const PROBE_PAUSE_MS = 20;

/** How long an import takes, and how long a terminal waits for its confirmations meanwhile. */
export async function registry({ rows }: BenchSettings): Promise<void> {
  console.log(`${rows} vehicles, each with a unit, an IMEI and a phone. The limit for 100,000 is 30 s.`);
  for (const [format, write] of Object.entries(WRITERS)) {
    const file = await buffer(write(tableOf(rows)));
    console.log(`\n${format}, ${(file.length / 2 ** 20).toFixed(1)} MiB`);
    const node = await startNode();
    try {
      await measure("into an empty registry", node, () => upload(node, file, { added: rows }));
      await measure("the same file again", node, () => upload(node, file, { unchanged: rows }));
      await measure("export", node, () => download(node, format));
      await measure("search", node, () => node.get("/api/v1/search?query=a001bc"));
    } finally {
      await node.close();
    }
  }
}

function tableOf(rows: number): Table {
  async function* pages(): AsyncGenerator<OutputCell[][]> {
    yield Array.from({ length: rows }, (_, index) => vehicleOf(index + 1));
  }
  return { name: "Парк", columns: TITLES.map((title) => ({ title, width: 20 })), pages: pages() };
}

function vehicleOf(number: number): OutputCell[] {
  const digits = (count: number): string => String(number % 10 ** count).padStart(count, "0");
  return [
    `897017700000${digits(7)}`,
    `А${digits(3)}ВС77`,
    `XTA2109900${digits(7)}`,
    "ГАЗ 3302 Газель",
    "белый",
    1_000_000 + number,
    `35630704${digits(7)}`,
    `+7916${digits(7)}`,
    `Колонна ${number % 50}`,
  ];
}

function call(node: TestNode, path: string, init: RequestInit = {}): Promise<Response> {
  return fetch(node.url(`/api/v1/vehicles/${path}`), {
    ...init,
    headers: { authorization: `Bearer ${node.token}` },
  });
}

async function upload(node: TestNode, file: Buffer, expected: Record<string, number>): Promise<void> {
  const reply = await call(node, "import", { method: "POST", body: new Uint8Array(file) });
  const report = (await reply.json()) as Record<string, unknown>;
  if (Object.entries(expected).every(([name, count]) => report[name] === count)) return;
  throw new Error(`the import gave ${JSON.stringify(report).slice(0, 500)}`);
}

async function download(node: TestNode, format: string): Promise<void> {
  const reply = await call(node, `export?format=${format}`);
  if (!reply.ok) throw new Error(`the export gave ${await reply.text()}`);
  await reply.arrayBuffer();
}

async function measure(name: string, node: TestNode, work: () => Promise<unknown>): Promise<void> {
  const terminal = await Party.connect(node.ports.egts);
  await terminal.logIn(wire.termIdentity({ tid: 1 }));
  const cpuBefore = await cpuSecondsOf(node);
  const startMs = performance.now();
  let endMs: number | undefined;
  const [, longestWaitMs] = await Promise.all([
    work().finally(() => {
      endMs = performance.now();
    }),
    probe(terminal, () => endMs === undefined),
  ]);
  terminal.close();
  const seconds = ((endMs ?? startMs) - startMs) / 1000;
  const cpu = (await cpuSecondsOf(node)) - cpuBefore;
  const figures = `${seconds.toFixed(2)} s, node CPU ${cpu.toFixed(2)} s, slowest confirmation ${longestWaitMs.toFixed(0)} ms`;
  console.log(`  ${name.padEnd(24)}${figures}`);
}

async function probe(terminal: Party, goesOn: () => boolean): Promise<number> {
  let longestMs = 0;
  for (let time = Math.floor(Date.now() / 1000); goesOn(); time--) {
    const sentMs = performance.now();
    const [status] = await terminal.deliver({}, wire.position({ time }));
    if (status !== 0) throw new Error(`a record was refused with ${status}`);
    longestMs = Math.max(longestMs, performance.now() - sentMs);
    await sleep(PROBE_PAUSE_MS);
  }
  return longestMs;
}
