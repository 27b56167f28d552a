import { type Endpoint, formatEndpoint } from "@apnk/config";
import { type ProtocolVersion, ResultCode } from "@apnk/egts";
import {
  DEFAULT_TIMERS,
  describeCode,
  describeTrouble,
  type ReplayReport,
  replayOverTcp,
} from "@apnk/simulator";
import { readPackets } from "../input/packets.ts";
import { printLines, printNote } from "../output/print.ts";

/** Says whether the whole file was sent and confirmed. */
export async function replay(file: string, server: Endpoint, version: ProtocolVersion): Promise<boolean> {
  const packets = await readPackets(file);
  const report = await replayOverTcp(packets, server, { ...DEFAULT_TIMERS, version });
  const { packetsSent, confirmedRecords, unansweredRecords, refusedRecords, refusedPackets } = report;
  const problems = problemsOf(report);
  for (const problem of problems) printNote(`${formatEndpoint(server)}: ${problem}`);

  await printLines([
    `Packets: ${packetsSent} of ${packets.length} sent, ${total(refusedPackets)} refused.`,
    ...byCode(refusedPackets),
    `Records: ${confirmedRecords} confirmed, ${total(refusedRecords)} refused, ${unansweredRecords} unanswered.`,
    ...byCode(refusedRecords),
  ]);
  return problems.length + refusedPackets.size + refusedRecords.size + unansweredRecords === 0;
}

function problemsOf({ login, trouble }: ReplayReport): string[] {
  const problems: string[] = [];
  if (login === "passwordWanted") problems.push("the server asked for a password, and the file has none");
  else if (login !== undefined && login !== ResultCode.ok) {
    problems.push(describeTrouble({ kind: "loginRefused", code: login }));
  }
  if (trouble) problems.push(describeTrouble(trouble));
  return problems;
}

function total(counts: Map<number, number>): number {
  return [...counts.values()].reduce((sum, count) => sum + count, 0);
}

function byCode(counts: Map<number, number>): string[] {
  return [...counts].map(([code, count]) => `  ${count} refused with ${describeCode(code)}`);
}
