// Reads a recording with MCAP's reference implementation, as a stream and through its index, with
// every checksum verified. Prints its messages, decoded by protobufjs from their embedded schemas.
//
// Usage: node read.cjs FILE

const assert = require("node:assert");
const { execFileSync } = require("node:child_process");
const { readFileSync } = require("node:fs");
const { McapIndexedReader, McapStreamReader } = require("@mcap/core");
const protobuf = require("protobufjs");
const { FileDescriptorSet } = require("protobufjs/ext/descriptor");

const decompressHandlers = {
  zstd: (input) => execFileSync("zstd", ["--decompress"], { input, maxBuffer: 1 << 30 }),
};

function streamRecords(file) {
  const reader = new McapStreamReader({ decompressHandlers, validateCrcs: true, includeChunks: true });
  reader.append(file);
  const records = [];
  for (let record; (record = reader.nextRecord()); ) {
    records.push(record);
  }
  assert(reader.done(), "the file has no footer");
  const checksums = records.map((r) => r.uncompressedCrc ?? r.dataSectionCrc ?? r.summaryCrc);
  assert(!checksums.includes(0), "a checksum is missing");
  return records;
}

function decoderFor(channel, schema) {
  if (channel.messageEncoding === "json") {
    return (data) => JSON.parse(Buffer.from(data).toString());
  }
  assert.equal(channel.messageEncoding, "protobuf");
  assert.equal(schema.encoding, "protobuf");
  const type = protobuf.Root.fromDescriptor(FileDescriptorSet.decode(schema.data)).lookupType(schema.name);
  return (data) => type.toObject(type.decode(data), { longs: String, bytes: String });
}

async function main(path) {
  const file = readFileSync(path);
  const streamed = streamRecords(file).filter((record) => record.type === "Message");
  const readable = {
    size: async () => BigInt(file.length),
    read: async (offset, size) => file.subarray(Number(offset), Number(offset + size)),
  };
  const reader = await McapIndexedReader.Initialize({ readable, decompressHandlers });

  // Foxglove takes a file's time span from its chunks, and refuses one that has no message index.
  assert(reader.chunkIndexes.every((chunk) => chunk.messageIndexOffsets.size > 0), "a chunk has no messages");

  const decoders = new Map();
  for (const [id, channel] of reader.channelsById) {
    decoders.set(id, decoderFor(channel, reader.schemasById.get(channel.schemaId)));
  }
  const result = { messages: [], attachments: {}, metadata: {}, chunks: reader.chunkIndexes.length };
  for await (const message of reader.readMessages({ validateCrcs: true })) {
    result.messages.push({
      topic: reader.channelsById.get(message.channelId).topic,
      sequence: message.sequence,
      logTime: String(message.logTime),
      publishTime: String(message.publishTime),
      value: decoders.get(message.channelId)(message.data),
    });
  }
  for await (const { name, data } of reader.readAttachments({ validateCrcs: true })) {
    result.attachments[name] = Buffer.from(data).toString();
  }
  for await (const { name, metadata } of reader.readMetadata()) {
    result.metadata[name] = Object.fromEntries(metadata);
  }
  assert.equal(result.messages.length, streamed.length);
  assert.equal(reader.statistics.messageCount, BigInt(streamed.length));
  console.log(JSON.stringify(result));
}

main(process.argv[2]);
