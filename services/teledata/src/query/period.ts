import { ServiceError } from "@apnk/contracts";

export function checkPeriod(from: Date | undefined, to: Date | undefined): void {
  for (const [name, time] of Object.entries({ from, to })) {
    const year = time?.getUTCFullYear() ?? 1;
    if (!(year >= 1 && year <= 9999))
      throw new ServiceError("INVALID_ARGUMENT", `${name} is not a valid time`);
  }
  if (from && to && from > to) throw new ServiceError("INVALID_ARGUMENT", "from is later than to");
}
