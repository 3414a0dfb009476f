libraries: [squarer]
components:
  ticker: {kind: takt/ticker, outputs: {out: uint64}, methods: {tick: {every: 1ms}}}
  squarer:
    kind: squares/squarer
    params: {count: 4}
    inputs: {in: uint64}
    outputs: {out: uint64}
    required: true
  printer: {kind: takt/write_lines, params: {path: "-"}, inputs: {in: uint64}}
channels:
  numbers: {from: ticker.out, to: squarer.in}
  squares: {from: squarer.out, to: printer.in}
