import type * as v1 from "@apnk/contracts/v1";
import type { Json } from "../../api/methods.ts";
import { landmarkOf } from "../../map/distance.ts";
import type { Place } from "../../map/mercator.ts";
import type { Fact } from "../../ui/layout.tsx";
import type { Words } from "../../words/words.ts";

const LANDMARK_KM = 300;
/** The cities' own places are good to about a kilometre. */
const CENTRE_KM = 3;
const VEHICLE_TYPES = ["M1", "M2", "M3", "N1", "N2", "N3", "L1e", "L2e", "L3e", "L4e", "L5e", "L6e", "L7e"];

export function vehicleTypeOf(code: number | undefined): string | undefined {
  return VEHICLE_TYPES[(code ?? 0) - 1];
}

/** Something to say on the phone, since the bundled map has no streets. */
export function landmarkText(place: Place, { t, language }: Words): string | undefined {
  const landmark = landmarkOf(place, LANDMARK_KM);
  if (!landmark) return undefined;
  const {
    city: [english, russian],
    distanceKm,
    direction,
  } = landmark;
  const city = language === "ru" ? russian : english;
  const km = Math.round(distanceKm);
  return km < CENTRE_KM
    ? t("card.centre", { city })
    : t("card.bearing", { city, km, way: t(`compass.${direction}`) });
}

/** The most important first. */
export function positionFacts(position: Json<v1.Position>, words: Words): Fact[] {
  const { t, dateTime, place } = words;
  const { altitudeM } = position;
  return [
    [t("time"), dateTime(position.time)],
    [t("fact.speed"), t("unit.kmh", { value: position.speedKmh })],
    [t("fact.course"), `${position.course}°`],
    [t("fact.place"), place(position)],
    [t("card.landmark"), landmarkText(position, words)],
    [t("fact.altitude"), altitudeM !== undefined && t("unit.m", { value: altitudeM })],
    [t("fact.odometer"), t("unit.km", { value: position.odometerKm })],
    [t("fact.received"), dateTime(position.receivedAt)],
  ];
}

export function terminalFacts(unit: Json<v1.Unit>, { t, dateTime, yesNo }: Words): Fact[] {
  const { terminal, connection, lastLoginAt } = unit;
  return [
    [t("fact.registered"), yesNo(unit.registered)],
    [t("fact.aliases"), unit.aliases.join(", ")],
    ["IMEI", terminal?.imei],
    ["IMSI", terminal?.imsi],
    [t("fact.phone"), terminal?.msisdn],
    [t("fact.home"), terminal?.homeAddress || undefined],
    [t("address"), connection?.remoteAddress],
    [t("fact.lastLogin"), lastLoginAt && dateTime(lastLoginAt)],
    ...(terminal?.modules ?? []).map(
      ({ description, firmwareVersion, serialNumber }, index): Fact => [
        t("fact.module", { number: index + 1 }),
        [description, firmwareVersion, serialNumber].filter(Boolean).join(", "),
      ],
    ),
  ];
}

/** The registry's word goes before the terminal's own. */
export function vehicleFacts(
  registered: Json<v1.Vehicle> | undefined,
  reported: Json<v1.VehicleData> | undefined,
  { t }: Words,
): Fact[] {
  const facts: Fact[] = [
    [t("fact.plate"), registered?.numberPlate || reported?.numberPlate],
    [
      t("fact.model"),
      registered?.brandAndModel || [reported?.make, reported?.model].filter(Boolean).join(" "),
    ],
    [t("fact.colour"), registered?.color],
    ["VIN", registered?.vin || reported?.vin],
    [t("fact.body"), registered?.vbn],
    [t("fact.type"), vehicleTypeOf(reported?.type)],
    ["ICCID", registered?.iccid],
    [t("fact.owner"), reported?.ownerName],
  ];
  return facts.filter(([, value]) => value);
}

export function sensorFacts(sensors: Json<v1.Sensors> | undefined, words: Words): Fact[] {
  if (!sensors) return [];
  const { t, code, number } = words;
  const { state, satellites, hdop } = sensors;
  const volts = (value: number | undefined): string | undefined =>
    value ? t("unit.volts", { value }) : undefined;
  const switchedOn = (lines: Record<number, boolean>): string | undefined => {
    const numbers = Object.entries(lines).flatMap(([line, isOn]) => (isOn ? line : []));
    return Object.keys(lines).length === 0 ? undefined : numbers.join(", ") || t("sensor.allOff");
  };
  const each = (
    key: "sensor.analog" | "sensor.counter" | "sensor.loop",
    inputs: Record<number, number>,
  ): Fact[] =>
    Object.entries(inputs).map(([input, value]) => [
      t(key, { number: input }),
      key === "sensor.loop" ? code("loop", value) : number(value),
    ]);
  const facts: Fact[] = [
    ...sensors.liquidLevels.map(
      (level): Fact => [t("sensor.level", { number: level.number }), levelOf(level, words)],
    ),
    [t("sensor.mode"), state && code("mode", state.mode)],
    [t("sensor.main"), state && t("unit.volts", { value: state.mainPowerVolts })],
    [t("sensor.backup"), volts(state?.backupBatteryVolts)],
    [t("sensor.internal"), volts(state?.internalBatteryVolts)],
    [t("sensor.satellites"), satellites],
    ["HDOP", hdop === undefined ? undefined : number(hdop, 2)],
    [t("sensor.inputsOn"), switchedOn(sensors.digitalInputs)],
    [t("sensor.outputsOn"), switchedOn(sensors.digitalOutputs)],
    ...each("sensor.analog", sensors.analogInputs),
    ...each("sensor.counter", sensors.counters),
    ...each("sensor.loop", sensors.loopInputs),
    ...sensors.passengerCounts.flatMap(({ doors }) =>
      doors.map(
        ({ door, entered, exited }): Fact => [
          t("sensor.door", { number: door }),
          t("sensor.passed", { entered, exited }),
        ],
      ),
    ),
  ];
  return facts.filter(([, value]) => value !== undefined);
}

function levelOf({ failed, unit, value }: Json<v1.LiquidLevel>, { t, number }: Words): string {
  return failed || value === undefined ? t("sensor.failed") : `${number(value, 1)} ${t(unit)}`;
}
