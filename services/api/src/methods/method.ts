import type { MethodDefinition, Methods, ServiceDefinition } from "@apnk/contracts";

/** Each {name} in the path is a field of the request. */
export type Route = `${"GET" | "PUT" | "POST" | "DELETE"} /api/v1/${string}`;

/** One method of the public API, as both protocols serve it. */
export interface ApiMethod {
  /** Such as apnk.v1.UnitService/GetUnit. */
  fullName: string;
  definition: MethodDefinition;
  route: Route;
  handle(request: unknown): Promise<unknown>;
}

/** A method that is added to proto/ does not compile until it has a row. */
type Rows<Definition extends ServiceDefinition> = {
  [Name in keyof Definition["methods"]]: { route: Route; handle: Methods<Definition>[Name] };
};

export function expose<Definition extends ServiceDefinition>(
  service: Definition,
  rows: Rows<Definition>,
): ApiMethod[] {
  return Object.entries(service.methods).map(([key, definition]) => ({
    ...(rows[key] as Pick<ApiMethod, "route" | "handle">),
    fullName: `${service.fullName}/${definition.name}`,
    definition,
  }));
}
