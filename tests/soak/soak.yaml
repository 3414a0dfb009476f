# Numbered lines go from standard input on one node to standard output on the other. On the way they
# cross threads, a process on each node that soak.py kills, and a link that it cuts.
name: ${SOAK_NAME}

nodes:
  near: {address: "127.0.0.1:${SOAK_PROXY_PORT}", listen: "127.0.0.1:${SOAK_PORT}"}
  far: {}

processes:
  source: {node: near}
  near_victim: {node: near}
  sink: {node: far}
  far_victim: {node: far}

x-relay: &relay {kind: takt/relay, inputs: {in: text}, outputs: {out: text}}
x-lossless: &lossless {when_full: wait, max_size: 64B, capacity: 1024}

components:
  reader: {kind: takt/read_lines, process: source, params: {path: "-"}, outputs: {out: text}}
  thread: {<<: *relay, process: source}
  first: {<<: *relay, process: near_victim}
  uplink: {<<: *relay, process: source}
  downlink: {<<: *relay, process: sink}
  second: {<<: *relay, process: far_victim}
  writer: {kind: takt/write_lines, process: sink, params: {path: "-"}, inputs: {in: text}}

channels:
  read: {<<: *lossless, from: reader.out, to: thread.in}
  to_first: {<<: *lossless, from: thread.out, to: first.in}
  from_first: {<<: *lossless, from: first.out, to: uplink.in}
  link: {<<: *lossless, from: uplink.out, to: downlink.in}
  to_second: {<<: *lossless, from: downlink.out, to: second.in}
  from_second: {<<: *lossless, from: second.out, to: writer.in}
