// One-dimensional arrays in PostgreSQL's binary form (array_recv), for `unnest($1::text[], ...)`.
// pg sends a Buffer as it is, while its text form of a large array costs more than the insert itself.

const HEADER_BYTES = 20;
const LENGTH_BYTES = 4;
const TypeOid = { bytea: 17, int8: 20, int4: 23, text: 25, timestamptz: 1184 } as const;
const POSTGRES_EPOCH_MS = Date.UTC(2000, 0, 1);

function allocate(typeOid: number, count: number, dataBytes: number): Buffer {
  const array = Buffer.allocUnsafe(HEADER_BYTES + count * LENGTH_BYTES + dataBytes);
  const [dimensions, hasNulls, lowerBound] = [1, 0, 1];
  for (const [index, field] of [dimensions, hasNulls, typeOid, count, lowerBound].entries()) {
    array.writeInt32BE(field, index * 4);
  }
  return array;
}

function fixedWidth<Row>(
  typeOid: number,
  width: number,
  rows: readonly Row[],
  write: (array: Buffer, offset: number, row: Row) => void,
): Buffer {
  const array = allocate(typeOid, rows.length, rows.length * width);
  let offset = HEADER_BYTES;
  for (const row of rows) {
    write(array, array.writeInt32BE(width, offset), row);
    offset += LENGTH_BYTES + width;
  }
  return array;
}

export function int4Array<Row>(rows: readonly Row[], pick: (row: Row) => number): Buffer {
  return fixedWidth(TypeOid.int4, 4, rows, (array, offset, row) => array.writeInt32BE(pick(row), offset));
}

/** Takes unsigned values; those with the top bit set become negative. */
export function int8Array<Row>(rows: readonly Row[], pick: (row: Row) => bigint): Buffer {
  return fixedWidth(TypeOid.int8, 8, rows, (array, offset, row) => array.writeBigUInt64BE(pick(row), offset));
}

/** Takes whole Unix seconds. */
export function timestampArray<Row>(rows: readonly Row[], pick: (row: Row) => number): Buffer {
  return fixedWidth(TypeOid.timestamptz, 8, rows, (array, offset, row) => {
    // Exact in a double for every year that EGTS can name.
    const microseconds = (pick(row) * 1000 - POSTGRES_EPOCH_MS) * 1000;
    const high = Math.floor(microseconds / 2 ** 32);
    array.writeInt32BE(high, offset);
    array.writeUInt32BE(microseconds - high * 2 ** 32, offset + 4);
  });
}

export function byteaArray<Row>(rows: readonly Row[], pick: (row: Row) => Uint8Array): Buffer {
  const dataBytes = rows.reduce((sum, row) => sum + pick(row).length, 0);
  const array = allocate(TypeOid.bytea, rows.length, dataBytes);
  let offset = HEADER_BYTES;
  for (const row of rows) {
    const bytes = pick(row);
    array.set(bytes, array.writeInt32BE(bytes.length, offset));
    offset += LENGTH_BYTES + bytes.length;
  }
  return array;
}

/** For ASCII alone, such as unit ids. */
export function asciiArray<Row>(rows: readonly Row[], pick: (row: Row) => string): Buffer {
  const dataBytes = rows.reduce((sum, row) => sum + pick(row).length, 0);
  const array = allocate(TypeOid.text, rows.length, dataBytes);
  let offset = HEADER_BYTES;
  for (const row of rows) {
    const text = pick(row);
    offset = array.writeInt32BE(text.length, offset);
    for (let index = 0; index < text.length; index++) array[offset++] = text.charCodeAt(index);
  }
  return array;
}
