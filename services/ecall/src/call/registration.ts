import type { Methods } from "@apnk/contracts";
import type { DirectoryServiceDefinition } from "@apnk/contracts/bus";
import type { Msd } from "@apnk/msd";
import type { Registration, Sender } from "./call.ts";

/** A part, or the facts of a call. */
export interface Subject {
  sender: Sender;
  msd?: Partial<Msd>;
}

export type Registry = Methods<DirectoryServiceDefinition>;

/** When this changes, the registry is asked again. */
export function questionOf({ sender, msd }: Subject): string {
  return [sender.unitId || sender.phone, msd?.vin].join();
}

/** The sender and the VIN are looked up apart: a terminal may have been moved to another vehicle. */
export async function askRegistry(registry: Registry, subjects: Subject[]): Promise<Registration[]> {
  const keys = subjects.flatMap(({ sender: { unitId, phone }, msd }) => [
    unitId ? { unitId } : { phone },
    { vin: msd?.vin },
  ]);
  const { found } = await registry.find({ keys });
  return subjects.map((subject, index) => {
    const [bySender, byVin] = found.slice(2 * index, 2 * index + 2);
    const {
      numberPlate = "",
      brandAndModel = "",
      color = "",
      vin = "",
    } = byVin?.vehicle ?? bySender?.vehicle ?? {};
    const phone = bySender?.phone || byVin?.phone || "";
    // A vehicle that calls only by SMS has a number in the registry, and no unit.
    const registered = bySender?.unitId ? bySender.registered : bySender?.vehicle !== undefined;
    return {
      asked: questionOf(subject),
      unitId: bySender?.unitId ?? "",
      group: bySender?.group || byVin?.group || "",
      vehicle: { numberPlate, brandAndModel, color, vin, phone, registered },
    };
  });
}
