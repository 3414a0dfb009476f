// Writes one recording in several forms with MCAP's reference implementation. Each has the points
// (i, -i) for i below 20, a millisecond apart, on `points` as protobuf and on `/plain` as JSON.
// The odd ones are written first, so that the file is not in the order of its log times.
//
// Usage: node write.cjs DIRECTORY

const { execFileSync } = require("node:child_process");
const { writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { McapWriter, TempBuffer } = require("@mcap/core");
const protobuf = require("protobufjs");
const { FileDescriptorSet } = require("protobufjs/ext/descriptor");

const compressedBy = (compression) => (input) => ({
  compression,
  compressedData: execFileSync(compression, ["-c"], { input }),
});

const noSummary = {
  useStatistics: false,
  useSummaryOffsets: false,
  repeatSchemas: false,
  repeatChannels: false,
  useMessageIndex: false,
  useChunkIndex: false,
};

const forms = {
  plain: {},
  zstd: { compressChunk: compressedBy("zstd") },
  lz4: { compressChunk: compressedBy("lz4") },
  unindexed: { ...noSummary, compressChunk: compressedBy("zstd") },
  unchunked: { ...noSummary, useChunks: false },
  statistics_only: { ...noSummary, useStatistics: true },
};

const { root } = protobuf.parse(`
  syntax = "proto3";
  package other;
  message Place { string note = 1; double y = 2; sint32 x = 7; }`);

async function write(path, options) {
  const writable = new TempBuffer();
  const writer = new McapWriter({ writable, chunkSize: 500, ...options });
  await writer.start({ profile: "", library: "reference" });
  const schemaId = await writer.registerSchema({
    name: "other.Place",
    encoding: "protobuf",
    data: FileDescriptorSet.encode(root.resolveAll().toDescriptor("proto3")).finish(),
  });
  const metadata = new Map();
  const points = await writer.registerChannel({ topic: "points", messageEncoding: "protobuf", schemaId, metadata });
  const plain = await writer.registerChannel({ topic: "/plain", messageEncoding: "json", schemaId: 0, metadata });

  const numbers = [...Array(20).keys()].sort((a, b) => (b % 2) - (a % 2));
  for (const i of numbers) {
    const point = { note: "unused", x: i, y: 0 - i };
    const time = 1_700_000_000_000_000_000n + BigInt(i) * 1_000_000n;
    const times = { sequence: i, logTime: time, publishTime: time };
    await writer.addMessage({ ...times, channelId: points, data: root.lookupType("Place").encode(point).finish() });
    await writer.addMessage({ ...times, channelId: plain, data: Buffer.from(JSON.stringify(point)) });
  }
  await writer.end();
  writeFileSync(path, writable.get());
}

for (const [name, options] of Object.entries(forms)) {
  write(join(process.argv[2], `${name}.mcap`), options);
}
