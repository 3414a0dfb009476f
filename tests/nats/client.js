// Joins a Takt system with the official NATS client: reads a number, and sends back the next.
// Usage: node client.js URL SYSTEM
const { connect } = require("nats");
const protobuf = require("protobufjs");

const UInt64 = protobuf.parse("message UInt64 { optional uint64 value = 1; }").root.lookupType("UInt64");

async function main(url, system) {
  const connection = await connect({ servers: url });
  const manager = await connection.jetstreamManager();
  const stream = await manager.streams.find(`takt.${system}.down.>`);
  const message = await manager.streams.getMessage(stream, { seq: 1 });
  const value = Number(UInt64.decode(message.data).value);
  console.log(message.subject, value);

  const subject = `takt.${system}.up.robot/port.js`;
  await connection.jetstream().publish(subject, Uint8Array.of(0xff), { retries: 100 });
  await connection.jetstream().publish(subject, UInt64.encode({ value: value + 1 }).finish());
  await connection.close();
}

main(...process.argv.slice(2));
