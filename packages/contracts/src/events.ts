import {
  CommandsChanged,
  ConnectionsAsked,
  ConnectionsListed,
  DispatcherAlive,
  DispatchersSought,
  EcallsChanged,
  EntryLogged,
  LeaseClaimed,
  LinksHeld,
  RegistryChanged,
  ReloadAsked,
  StrayAnswer,
  TokenRevoked,
  TokensChanged,
  UnitsConnected,
  WatchEnded,
  WatchRenewed,
} from "../generated/index.apnk.bus.v1.ts";
import type { MessageCodec } from "./service.ts";

/** A message for every listener of the node. Events can be lost, so nothing durable depends on one. */
export interface EventDefinition<Message> {
  readonly name: string;
  readonly type: MessageCodec<Message>;
}

export const Events = {
  commandsChanged: { name: "CommandsChanged", type: CommandsChanged },
  dispatcherAlive: { name: "DispatcherAlive", type: DispatcherAlive },
  dispatchersSought: { name: "DispatchersSought", type: DispatchersSought },
  leaseClaimed: { name: "LeaseClaimed", type: LeaseClaimed },
  linksHeld: { name: "LinksHeld", type: LinksHeld },
  strayAnswer: { name: "StrayAnswer", type: StrayAnswer },
  ecallsChanged: { name: "EcallsChanged", type: EcallsChanged },
  registryChanged: { name: "RegistryChanged", type: RegistryChanged },
  reloadAsked: { name: "ReloadAsked", type: ReloadAsked },
  tokensChanged: { name: "TokensChanged", type: TokensChanged },
  tokenRevoked: { name: "TokenRevoked", type: TokenRevoked },
  unitsConnected: { name: "UnitsConnected", type: UnitsConnected },
  watchRenewed: { name: "WatchRenewed", type: WatchRenewed },
  watchEnded: { name: "WatchEnded", type: WatchEnded },
  entryLogged: { name: "EntryLogged", type: EntryLogged },
  connectionsAsked: { name: "ConnectionsAsked", type: ConnectionsAsked },
  connectionsListed: { name: "ConnectionsListed", type: ConnectionsListed },
} as const;
