import { type Module, Terminal, VehicleData } from "@apnk/contracts/v1";
import type { ModuleData, ModuleVersion, TermIdentity } from "@apnk/egts";
import type { Equipment } from "./message.ts";

const MAX_MODULES = 32;
/** The standard's strings are shorter; a terminal's need not be. */
const MAX_TEXT_LENGTH = 272;

/** Terminals fill an unknown field with NULs or with zeros, and pad a short one with either NULs or spaces. */
function tidy(text = ""): string {
  const trimmed = text.replaceAll("\0", "").trim().slice(0, MAX_TEXT_LENGTH);
  return /^0*$/.test(trimmed) ? "" : trimmed;
}

export function terminalOf(identity: TermIdentity): Terminal {
  return Terminal.fromPartial({
    tid: String(identity.tid),
    imei: tidy(identity.imei),
    imsi: tidy(identity.imsi),
    msisdn: tidy(identity.msisdn),
    language: tidy(identity.language),
    homeAddress: identity.homeDispatcherId,
    bufferSize: identity.bufferSize,
    mcc: identity.network?.mcc,
    mnc: identity.network?.mnc,
  });
}

export function addEquipment(terminal: Terminal, equipment: Equipment): void {
  if (equipment.kind === "moduleData") {
    const module = moduleOf(equipment);
    const others = terminal.modules.filter(
      ({ type, serialNumber }) => type !== module.type || serialNumber !== module.serialNumber,
    );
    terminal.modules = [...others, module].slice(-MAX_MODULES);
    return;
  }
  const details =
    equipment.kind === "vehicleData"
      ? {
          vin: tidy(equipment.vin) + tidy(equipment.vinExtension),
          type: equipment.vehicleType,
          propulsion: equipment.propulsion,
        }
      : {
          numberPlate: tidy(equipment.numberPlate),
          make: tidy(equipment.make),
          model: tidy(equipment.model),
          ownerName: tidy(equipment.ownerName),
          ownerTaxId: tidy(equipment.ownerTaxId),
          ownerRegistrationNumber: tidy(equipment.ownerRegistrationNumber),
        };
  terminal.vehicle = VehicleData.fromPartial({ ...terminal.vehicle, ...details });
}

function moduleOf(module: ModuleData): Module {
  const versionText = ({ major, minor }: ModuleVersion): string => `${major}.${minor}`;
  return {
    type: module.moduleType,
    vendorId: module.vendorId,
    firmwareVersion: versionText(module.firmwareVersion),
    softwareVersion: versionText(module.softwareVersion),
    modification: module.modification,
    state: module.state,
    serialNumber: tidy(module.serialNumber),
    description: tidy(module.description),
  };
}
