# Copies a file from one node to the other, and ends.
nodes:
  robot: {address: "${ROBOT}"}
  base: {}
processes:
  robot: {node: robot}
  base: {node: base}
components:
  reader: {kind: takt/read_lines, process: robot, params: {path: "${PWD}/lines.in"}}
  writer: {kind: takt/write_lines, process: base, params: {path: "${PWD}/lines.txt"}}
channels:
  lines: {from: reader.out, to: writer.in, max_size: 512KiB, capacity: 16, when_full: wait}
