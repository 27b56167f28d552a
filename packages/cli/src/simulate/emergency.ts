import { once } from "node:events";
import { formatEndpoint, parseEndpoint } from "@apnk/config";
import { normalisePhone } from "@apnk/contracts";
import {
  type Crash,
  crashDataOf,
  DEFAULT_TIMERS,
  msdOf,
  placeCall,
  placeCallBySms,
  startTrialGateway,
  vinOf,
} from "@apnk/simulator";
import { type Card, DEFAULT_DIALECT, writeWsdl } from "@apnk/system112";
import { formatPlace } from "../ecalls/view.ts";
import { versionOf } from "../options/protocol-version.ts";
import { printLines, printNote } from "../output/print.ts";
import { checkServer } from "./action.ts";
import { DEFAULT_SERVER, type SimulateOptions } from "./options.ts";

export interface CrashOptions extends Pick<SimulateOptions, "server" | "home" | "protocolVersion"> {
  id: string;
  vin?: string;
  at: [latitude: number, longitude: number];
  manual?: boolean;
  test?: boolean;
  msd: string;
  sms?: string;
  listen: string;
}

export interface GatewayOptions extends Pick<SimulateOptions, "seed"> {
  listen: string;
  fail: number;
  step: number;
  json?: boolean;
  wsdl?: boolean;
}

export async function simulateCrash(options: CrashOptions): Promise<void> {
  const { id, at, home } = options;
  const [name = DEFAULT_SERVER, other] = options.server ?? [];
  if (other !== undefined) throw new Error("A crash takes only one --server.");
  const server = checkServer(name);
  const version = versionOf(options);
  if (BigInt(id) >= 2n ** (version === 2 ? 64n : 32n))
    throw new Error(`--id is too large for a TID of protocol version ${version}.`);
  const vin = options.vin?.toUpperCase() ?? vinOf(BigInt(id));
  if (!/^[A-HJ-NPR-Z\d]{17}$/.test(vin))
    throw new Error("--vin must be 17 digits and Latin letters other than I, O and Q.");

  const crash: Crash = {
    vin,
    time: Math.floor(Date.now() / 1000),
    latitude: at[0],
    longitude: at[1],
    automatic: !options.manual,
    testCall: options.test ?? false,
    form: options.msd === "structured" ? "structured" : (Number(options.msd) as 1 | 2 | 3),
    messageId: 1,
  };
  if (options.sms !== undefined) return crashBySms(crash, options.sms, options.listen);
  const caller = {
    ...DEFAULT_TIMERS,
    version,
    id: BigInt(id),
    home,
    password: process.env.APNK_TERMINAL_PASSWORD || undefined,
  } as const;
  await placeCall(server, caller, [msdOf(crash), ...(crash.automatic ? crashDataOf(crash) : [])]).catch(
    (error: Error) => {
      throw new Error(`${formatEndpoint(server)}: ${error.message}.`);
    },
  );
  await printLines([`The call of unit ${id}, VIN ${vin}, is confirmed. \`apnk ecalls\` lists it.`]);
}

async function crashBySms(crash: Crash, number: string, address: string): Promise<void> {
  const phone = normalisePhone(number);
  if (!phone) throw new Error("--sms must be a phone number, such as +79161234567.");
  const listen = parseEndpoint(address);
  if (!listen) throw new Error("--listen must be host:port, such as 127.0.0.1:2775.");

  function onListening(): void {
    printNote("A trial SMSC is waiting for a node that has this in its config:");
    printNote(`  sms: { connect: "${address}", systemId: trial, password: trial }`);
  }
  await placeCallBySms({ listen, phone, msd: msdOf(crash), onListening }).catch((error: Error) => {
    throw new Error(`The trial SMSC on ${address} failed: ${error.message}.`);
  });
  await printLines([
    `The node has stored the SMS from ${phone}, VIN ${crash.vin}. \`apnk ecalls\` lists the call.`,
  ]);
}

export async function simulateGateway(options: GatewayOptions): Promise<void> {
  const listen = parseEndpoint(options.listen);
  if (!listen) throw new Error("--listen must be host:port, such as 127.0.0.1:8112.");
  if (options.wsdl)
    return printLines(writeWsdl(DEFAULT_DIALECT, `http://${options.listen}/`).trimEnd().split("\n"));

  const gateway = await startTrialGateway({
    listen,
    failureShare: options.fail / 100,
    seed: options.seed,
    stepMs: options.step * 1000,
    onCard: (card, esgCardId, isKnown) =>
      void printLines([options.json ? JSON.stringify({ ...card, esgCardId }) : describe(card, isKnown)]),
  }).catch((error: NodeJS.ErrnoException) => {
    throw new Error(`Cannot listen on ${options.listen} (${error.code}); choose another --listen.`);
  });
  printNote("A trial System-112 gateway is listening; Ctrl-C ends it. Put this in the node's config:");
  printNote(`  ecall: { gateways: [{ name: trial, url: "${gateway.url}" }] }`);
  await Promise.race([once(process, "SIGINT"), once(process, "SIGTERM")]);
  await gateway.stop();
}

function describe(card: Card, isKnown: boolean): string {
  const { cardShortId, cardId, vehicleIdentificationNumber, vehicleRegistryNumber, vehicleLocation } = card;
  const facts = [vehicleIdentificationNumber, vehicleRegistryNumber, formatPlace(vehicleLocation)].filter(
    Boolean,
  );
  return `${isKnown ? "Amended" : "Accepted"} card ${cardShortId} (${cardId}): ${facts.join(", ") || "nothing is known"}`;
}
