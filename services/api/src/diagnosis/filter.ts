import { isIP, SocketAddress } from "node:net";
import {
  type Caller,
  type ConnectionFilter,
  checkUnitId,
  invalid,
  isScoped,
  isUnavailable,
  maySee,
  ServiceError,
  THE_NODE,
} from "@apnk/contracts";
import { DirectoryServiceDefinition } from "@apnk/contracts/bus";
import type { Backend } from "../methods/method.ts";

const CONNECTION_ID = /^([\da-f]{6}-[\da-z]{7})?$/;
const LOOK_UP_TIMEOUT_MS = 2000;

/** Checks a request's filters, and spells them as the dispatchers do. */
export async function readFilter(
  { unitId, connectionId, address, peer, noLogin }: ConnectionFilter,
  caller: Caller,
  backend: Backend,
): Promise<ConnectionFilter> {
  if (!CONNECTION_ID.test(connectionId)) {
    throw invalid("connectionId is not the id of a connection");
  }
  return {
    address: address && spellAddress(address),
    unitId: unitId && (await resolveUnit(checkUnitId(unitId), caller, backend)),
    connectionId,
    peer,
    noLogin,
  };
}

function spellAddress(address: string): string {
  const version = isIP(address);
  if (version === 0) throw invalid("address is an IP address, without a port");
  return new SocketAddress({ address, family: version === 4 ? "ipv4" : "ipv6" }).address.replace(
    /^::ffff:/,
    "",
  );
}

/** A terminal that the registry lacks, or a registry that is down, is just what one may be looking into. */
async function resolveUnit(name: string, caller: Caller, backend: Backend): Promise<string> {
  const directory = backend.client(DirectoryServiceDefinition, { timeoutMs: LOOK_UP_TIMEOUT_MS });
  const reply = await directory.find({ keys: [{ unitId: name }] }, THE_NODE).catch((error: unknown) => {
    if (isScoped(caller) || !isUnavailable(error)) throw error;
  });
  const [found] = reply?.found ?? [];
  if (!maySee(caller, found?.group)) throw noSuchUnit(name);
  return found?.unitId || name;
}

export function noSuchUnit(name: string): ServiceError {
  return new ServiceError("NOT_FOUND", `there is no unit ${name}`);
}
