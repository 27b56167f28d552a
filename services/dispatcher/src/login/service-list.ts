import { Priority, Service, type ServiceInfo, ServiceState } from "@apnk/egts";

/** Keeps the answer within the smallest buffers that terminals have. */
const MAX_SERVICES = 16;

/** The state of each service that the other side named, and of those that this node runs. */
export function listServices(named: readonly ServiceInfo[], others: readonly number[]): ServiceInfo[] {
  const running = [Service.auth, ...others];
  // A number that only GOST 33472 uses is mentioned only to those that use it.
  const standard = Object.values(Service).filter((service) => running.includes(service));
  const services = new Set([...standard, ...named.map(({ service }) => service)]);
  return [...services].slice(0, MAX_SERVICES).map((service) => ({
    kind: "serviceInfo",
    service,
    state: running.includes(service) ? ServiceState.inService : ServiceState.outOfService,
    requested: false,
    routingPriority: Priority.highest,
  }));
}
