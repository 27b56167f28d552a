import type { SubrecordType } from "../codes/protocol.ts";
import { toSteps } from "../wire/range.ts";
import type { SubrecordCodec } from "./codec.ts";
import type { FieldReader } from "./field-reader.ts";
import { type FieldWriter, MAX_I16, MIN_I16 } from "./field-writer.ts";
import type { Leftovers } from "./leftovers.ts";

/** Metres per second squared along each axis. */
export interface Acceleration {
  xMps2: number;
  yMps2: number;
  zMps2: number;
}

export interface AccelSample extends Acceleration {
  /** RTM. For the first sample it counts from `time`. */
  sincePreviousMs: number;
}

/** An acceleration profile, the same in TELEDATA (annex 7, 2.7) and ECALL (annex 8, 2.3). */
export interface AccelData extends Leftovers {
  kind: "accelData";
  /** Set when it came as type 21, not 20. */
  type?: typeof SubrecordType.stateOrAccelData;
  /** ATM, in Unix seconds. */
  time: number;
  samples: AccelSample[];
}

const OPENING_BYTES = 5;
const SAMPLE_BYTES = 8;
const STEPS_PER_MPS2 = 10;
const AXES = ["xMps2", "yMps2", "zMps2"] as const;

export function accelDataLength(sampleCount: number): number {
  return OPENING_BYTES + SAMPLE_BYTES * sampleCount;
}

export const accelData: SubrecordCodec<AccelData> = {
  read(reader: FieldReader): AccelData {
    const count = reader.u8("samples.length");
    const time = reader.time("time");
    const samples: AccelSample[] = [];
    while (samples.length < count) samples.push(readSample(reader));
    return { kind: "accelData", time, samples };
  },
  write(writer: FieldWriter, value: AccelData): void {
    writer.u8("samples.length", value.samples.length);
    writer.time("time", value.time);
    for (const sample of value.samples) {
      writer.scaled("sincePreviousMs", sample.sincePreviousMs, 1, 2);
      for (const axis of AXES)
        writer.i16(axis, toSteps(axis, sample[axis], STEPS_PER_MPS2, MAX_I16, MIN_I16));
    }
  },
};

function readSample(reader: FieldReader): AccelSample {
  return {
    sincePreviousMs: reader.u16("samples"),
    xMps2: reader.i16("samples") / STEPS_PER_MPS2,
    yMps2: reader.i16("samples") / STEPS_PER_MPS2,
    zMps2: reader.i16("samples") / STEPS_PER_MPS2,
  };
}
