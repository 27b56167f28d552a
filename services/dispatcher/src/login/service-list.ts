import { Priority, Service, type ServiceInfo, ServiceState } from "@apnk/egts";

const RUNNING: readonly number[] = [Service.auth, Service.teledata];
/** Keeps the answer within the smallest buffers that terminals have. */
const MAX_SERVICES = 16;

/** The state of each service that the other side named, and of those that this node runs. */
export function listServices(named: readonly ServiceInfo[]): ServiceInfo[] {
  const services = new Set([...RUNNING, ...named.map(({ service }) => service)]);
  return [...services].slice(0, MAX_SERVICES).map((service) => ({
    kind: "serviceInfo",
    service,
    state: RUNNING.includes(service) ? ServiceState.inService : ServiceState.outOfService,
    requested: false,
    routingPriority: Priority.highest,
  }));
}
