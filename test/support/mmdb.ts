import { segmentsOf } from "../../src/security/address.ts";

type Value = string | number | Value[] | { [key: string]: Value };
type TreeNode = (TreeNode | { offset: number } | undefined)[];

/** Writes a MaxMind database from networks such as `81.2.69.0/24`, which must not overlap. */
export function mmdb(networks: Record<string, Value>, { type = "Test-City", ipVersion = 6 } = {}): Buffer {
  const nodes: TreeNode[] = [[]];
  let data = Buffer.alloc(0);
  for (const [network, record] of Object.entries(networks)) {
    const bits = bitsOf(network, ipVersion);
    let node = nodes[0] as TreeNode;
    for (const bit of bits.slice(0, -1)) {
      node[bit] ??= nodes[nodes.push([]) - 1];
      node = node[bit] as TreeNode;
    }
    node[bits.at(-1) ?? 0] = { offset: data.length };
    data = Buffer.concat([data, encode(record)]);
  }

  const tree = Buffer.alloc(nodes.length * 6 + 16);
  for (const [index, node] of nodes.entries()) {
    for (const side of [0, 1]) {
      const next = node[side];
      const value = Array.isArray(next) ? nodes.indexOf(next) : nodes.length + (next ? 16 + next.offset : 0);
      tree.writeUIntBE(value, index * 6 + side * 3, 3);
    }
  }
  const metadata = {
    binary_format_major_version: 2,
    binary_format_minor_version: 0,
    build_epoch: 1_700_000_000,
    database_type: type,
    ip_version: ipVersion,
    node_count: nodes.length,
    record_size: 24,
  };
  return Buffer.concat([tree, data, Buffer.from("\xab\xcd\xefMaxMind.com", "latin1"), encode(metadata)]);
}

function bitsOf(network: string, ipVersion: number): number[] {
  const [address = "", prefix] = network.split("/");
  const width = address.includes(":") ? 16 : 8;
  const bits = segmentsOf(address).flatMap((segment) => [...segment.toString(2).padStart(width, "0")].map(Number));
  return [...Array(width === 8 && ipVersion === 6 ? 96 : 0).fill(0), ...bits.slice(0, Number(prefix))];
}

function encode(value: Value): Buffer {
  if (typeof value === "string") return field(2, Buffer.byteLength(value), [Buffer.from(value)]);
  if (Array.isArray(value)) return field(11, value.length, value.map(encode));
  if (typeof value === "object") return field(7, Object.keys(value).length, Object.entries(value).flat().map(encode));
  const isCount = Number.isInteger(value) && value >= 0;
  const bytes = Buffer.alloc(isCount ? 4 : 8);
  if (isCount) bytes.writeUInt32BE(value);
  else bytes.writeDoubleBE(value);
  return field(isCount ? 6 : 3, bytes.length, [bytes]);
}

function field(type: number, size: number, payload: Buffer[]): Buffer {
  const control = [((type > 7 ? 0 : type) << 5) | Math.min(size, 29)];
  if (type > 7) control.push(type - 7);
  if (size >= 29) control.push(size - 29);
  return Buffer.concat([Buffer.from(control), ...payload]);
}
