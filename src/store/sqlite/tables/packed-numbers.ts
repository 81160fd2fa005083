// Lists of whole numbers, all of one length, as bytes. Each list is its least number (a float) and a width in bytes,
// followed by every number's distance from the least in that width. A list of equal numbers has the width 0.

const HEADER_BYTES = 9;
/** At this width the numbers are floats, and are stored as they are. */
const WIDEST = 8;

export function packNumbers(lists: readonly (readonly number[])[]): Uint8Array {
  const length = lists[0]?.length ?? 0;
  const view = new DataView(new ArrayBuffer(lists.length * (HEADER_BYTES + WIDEST * length)));
  let at = 0;
  for (const list of lists) {
    const least = Math.min(...list);
    const range = Math.max(...list) - least;
    const width = [0, 1, 2, 4].find((bytes) => range < 256 ** bytes) ?? WIDEST;
    view.setFloat64(at, least, true);
    view.setUint8(at + HEADER_BYTES - 1, width);
    at += HEADER_BYTES;
    for (const number of width > 0 ? list : []) {
      if (width === 1) view.setUint8(at, number - least);
      else if (width === 2) view.setUint16(at, number - least, true);
      else if (width === 4) view.setUint32(at, number - least, true);
      else view.setFloat64(at, number, true);
      at += width;
    }
  }
  return new Uint8Array(view.buffer, 0, at);
}

/** One of the lists, by its place among them. */
export function unpackNumbers(view: DataView, length: number, place: number): Float64Array {
  let at = 0;
  for (let passed = 0; passed < place; passed++) at += HEADER_BYTES + length * view.getUint8(at + HEADER_BYTES - 1);
  const least = view.getFloat64(at, true);
  const width = view.getUint8(at + HEADER_BYTES - 1);
  const numbers = new Float64Array(length);
  if (width === 0) return numbers.fill(least);
  at += HEADER_BYTES;
  for (let index = 0; index < length; index++, at += width) {
    if (width === 1) numbers[index] = least + view.getUint8(at);
    else if (width === 2) numbers[index] = least + view.getUint16(at, true);
    else if (width === 4) numbers[index] = least + view.getUint32(at, true);
    else numbers[index] = view.getFloat64(at, true);
  }
  return numbers;
}
