import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Api } from "../api/client.ts";
import { Failure, UNREACHABLE } from "../api/failure.ts";
import { type Method, mayCall, type Reply, ROUTES } from "../api/methods.ts";
import { Calls } from "../live/calls.ts";
import { Fleet } from "../live/fleet.ts";
import { keptAcknowledged } from "./storage.ts";

/** From the node's config. */
interface Settings {
  tiles?: string;
  attribution?: string;
  absentRoles: ("command" | "ecall")[];
}

export interface Session {
  api: Api;
  self: Reply<"getSelf">;
  settings: Settings;
  fleet: Fleet;
  calls: Calls;
  may(method: Method): boolean;
}

export async function openSession(api: Api, signal: AbortSignal): Promise<Session> {
  const self = await api.call("getSelf", {}, signal);
  const settings: Settings = await fetch("settings.json", { signal })
    .then((response) => response.json())
    .catch(() => Promise.reject(new Failure(UNREACHABLE)));
  // The routes of each of those services are named after it.
  const isServed = (method: Method): boolean =>
    !settings.absentRoles.some((role) => ROUTES[method].includes(`/${role}`));
  return {
    api,
    self,
    settings,
    fleet: new Fleet(keptAcknowledged()),
    calls: new Calls(),
    may: (method) => mayCall(self, method) && isServed(method),
  };
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("nobody is signed in");
  return session;
}
