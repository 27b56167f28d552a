import type { Methods } from "@apnk/contracts";
import { CrashData, Ecall, EcallServiceDefinition, EcallState, EcallVerdict } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { allPages } from "../node/pages.ts";
import { jsonLine, printListing } from "../output/listing.ts";
import { printLines, printNote } from "../output/print.ts";
import { Table } from "../output/table.ts";
import { ECALL_COLUMNS, ecallLines, nameOfState } from "./view.ts";

export interface EcallOptions {
  json?: boolean;
  state?: string[];
  alarm?: boolean;
  unit?: string;
  injured?: number;
  passengers?: number;
  voice?: string;
  language?: string;
  phone?: string;
  name?: string;
  place?: string;
  notes?: string;
}

const VERDICTS = {
  true: EcallVerdict.ECALL_VERDICT_TRUE,
  false: EcallVerdict.ECALL_VERDICT_FALSE,
  amend: EcallVerdict.ECALL_VERDICT_UNSPECIFIED,
} as const;

export function listEcalls({ json, state = [], alarm = false, unit = "" }: EcallOptions): Promise<void> {
  const filter = { states: state.map(stateNamed), alarm, unitId: unit, from: undefined, to: undefined };
  return withDesk(async (desk) => {
    const count = await printListing({
      pages: allPages((page) => desk.listEcalls({ ...filter, ...page })),
      rowsOf: (page) => page.ecalls,
      type: Ecall,
      columns: ECALL_COLUMNS,
      json,
    });
    if (count === 0)
      printNote("No such emergency calls. `--state passed` lists those that other nodes have taken.");
  });
}

export function watchEcalls({ json }: EcallOptions): Promise<void> {
  return withNode(async (node) => {
    const table = new Table(ECALL_COLUMNS);
    printNote("Waiting for emergency calls; Ctrl-C ends it.");
    for await (const ecall of node.stream(
      EcallServiceDefinition,
      EcallServiceDefinition.methods.watchEcalls,
      {},
    )) {
      await printLines(json ? [jsonLine(Ecall, ecall)] : table.lines([ecall]));
    }
  });
}

export function showEcall(id: string, options: EcallOptions): Promise<void> {
  return withDesk(async (desk) => printEcall(await desk.getEcall({ id }), options));
}

export function showCrashData(id: string): Promise<void> {
  return withDesk(async (desk) => printLines([jsonLine(CrashData, await desk.getCrashData({ id }))]));
}

export function reviewEcall(
  id: string,
  verdict: keyof typeof VERDICTS,
  options: EcallOptions,
): Promise<void> {
  return withDesk(async (desk) => {
    const ecall = await desk.reviewEcall({
      id,
      verdict: VERDICTS[verdict],
      injuredPersons: options.injured,
      numberOfPassengers: options.passengers,
      voiceChannelState: options.voice,
      declarantLanguageCode: options.language,
      driverPhone: options.phone,
      driverFullName: options.name,
      vehicleLocationDescription: options.place,
      notes: options.notes ?? "",
    });
    await printEcall(ecall, options);
  });
}

export function handOverEcall(id: string, options: EcallOptions): Promise<void> {
  return withDesk(async (desk) =>
    printEcall(await desk.handOverEcall({ id, notes: options.notes ?? "" }), options),
  );
}

function stateNamed(name: string): EcallState {
  const states = Object.values(EcallState).filter((state) => state !== EcallState.ECALL_STATE_UNSPECIFIED);
  const state = states.find((candidate) => nameOfState(candidate) === name);
  if (!state) throw new Error(`--state must be one of: ${states.map(nameOfState).join(", ")}.`);
  return state;
}

function withDesk(work: (desk: Methods<EcallServiceDefinition>) => Promise<void>): Promise<void> {
  return withNode((node) => work(node.client(EcallServiceDefinition)));
}

function printEcall(ecall: Ecall, { json }: EcallOptions): Promise<void> {
  return printLines(json ? [jsonLine(Ecall, ecall)] : ecallLines(ecall));
}
