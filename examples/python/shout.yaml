# Lines go from standard input to a Python program on another node, and come back in capitals.
name: shout
nodes:
  host: {address: "127.0.0.1:7400"}
  script: {}
processes:
  main: {node: host}
  python: {node: script}
components:
  reader: {kind: takt/read_lines, params: {path: "-"}}
  shout:
    kind: external
    process: python
    inputs: {in: text}
    outputs: {out: text}
  writer: {kind: takt/write_lines, params: {path: "-"}}
channels:
  lines: {from: reader.out, to: shout.in}
  shouted: {from: shout.out, to: writer.in}
