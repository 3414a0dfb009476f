components:
  wheel:
    kind: takt/read_lines
    params: {path: wheel.csv, stamp_column: 1}
    outputs: {out: text}
  gps:
    kind: takt/read_lines
    params: {path: gps.csv, stamp_column: 1}
    outputs: {out: text}
    methods:
      read: {every: 50ms}   # a slow source: the wheel's lines wait for it
  console: {kind: takt/write_lines, params: {path: "-"}, inputs: {in: text}}

channels:
  readings:
    from: [wheel.out, gps.out]
    to: console.in
    order: timestamp
    reorder_window: unlimited
    stamps: data
    when_full: wait
