// One-dimensional arrays in PostgreSQL's binary form (array_recv), for `unnest($1::text[], ...)`.
// pg sends a Buffer as it is, while its text form of a large array costs more than the insert itself.

const HEADER_BYTES = 20;
const LENGTH_BYTES = 4;
const TypeOid = { bytea: 17, int8: 20, int4: 23, text: 25, timestamptz: 1184 } as const;
const POSTGRES_EPOCH_MS = Date.UTC(2000, 0, 1);

/** Fields are written through a DataView, which V8 compiles to plain stores. */
function allocate(typeOid: number, count: number, dataBytes: number): [Buffer, DataView] {
  const array = Buffer.allocUnsafe(HEADER_BYTES + count * LENGTH_BYTES + dataBytes);
  const view = new DataView(array.buffer, array.byteOffset, array.length);
  const [dimensions, hasNulls, lowerBound] = [1, 0, 1];
  for (const [index, field] of [dimensions, hasNulls, typeOid, count, lowerBound].entries()) {
    view.setInt32(index * 4, field);
  }
  return [array, view];
}

function fixedWidth<Row>(
  typeOid: number,
  width: number,
  rows: readonly Row[],
  write: (view: DataView, offset: number, row: Row) => void,
): Buffer {
  const [array, view] = allocate(typeOid, rows.length, rows.length * width);
  let offset = HEADER_BYTES;
  for (const row of rows) {
    view.setInt32(offset, width);
    write(view, offset + LENGTH_BYTES, row);
    offset += LENGTH_BYTES + width;
  }
  return array;
}

export function int4Array<Row>(rows: readonly Row[], pick: (row: Row) => number): Buffer {
  return fixedWidth(TypeOid.int4, 4, rows, (view, offset, row) => view.setInt32(offset, pick(row)));
}

/** Unsigned values with the top bit set become negative. */
export function int8Array<Row>(rows: readonly Row[], pick: (row: Row) => bigint): Buffer {
  return fixedWidth(TypeOid.int8, 8, rows, (view, offset, row) => view.setBigUint64(offset, pick(row)));
}

/** Takes whole Unix seconds. */
export function timestampArray<Row>(rows: readonly Row[], pick: (row: Row) => number): Buffer {
  return fixedWidth(TypeOid.timestamptz, 8, rows, (view, offset, row) => {
    // Exact in a double for every year that EGTS can name.
    const microseconds = (pick(row) * 1000 - POSTGRES_EPOCH_MS) * 1000;
    const high = Math.floor(microseconds / 2 ** 32);
    view.setInt32(offset, high);
    view.setUint32(offset + 4, microseconds - high * 2 ** 32);
  });
}

export function byteaArray<Row>(rows: readonly Row[], pick: (row: Row) => Uint8Array): Buffer {
  const dataBytes = rows.reduce((sum, row) => sum + pick(row).length, 0);
  const [array, view] = allocate(TypeOid.bytea, rows.length, dataBytes);
  let offset = HEADER_BYTES;
  for (const row of rows) {
    const bytes = pick(row);
    view.setInt32(offset, bytes.length);
    array.set(bytes, offset + LENGTH_BYTES);
    offset += LENGTH_BYTES + bytes.length;
  }
  return array;
}

/** For ASCII alone, such as unit ids. */
export function asciiArray<Row>(rows: readonly Row[], pick: (row: Row) => string): Buffer {
  const dataBytes = rows.reduce((sum, row) => sum + pick(row).length, 0);
  const [array, view] = allocate(TypeOid.text, rows.length, dataBytes);
  let offset = HEADER_BYTES;
  for (const row of rows) {
    const text = pick(row);
    view.setInt32(offset, text.length);
    offset += LENGTH_BYTES;
    for (let index = 0; index < text.length; index++) array[offset++] = text.charCodeAt(index);
  }
  return array;
}
