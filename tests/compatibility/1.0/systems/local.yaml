# The keys of components, methods and channels, each set so that it shows in a simulation.
takt: 1
name: local
libraries: ${TAKT_COMPONENTS}
drain: 2s

x-silence: &silence {silent: "${SILENT:-false}"}
x-source: &source
  {kind: compat/source, params: *silence, outputs: {out: {type: int64}}, methods: {send: {at: [1ms]}}}
x-sink: &sink {kind: compat/sink, inputs: {in: int64}, params: {times: true}}

components:
  end: {kind: takt/ticker, required: true, methods: {tick: {at: 0.001h}}}
  ended: {kind: takt/write_lines, params: {path: "${PWD}/ended.txt"}}
  timed:
    <<: *source
    params: {<<: *silence, values: [1]}
    methods:
      send: {every: 100Hz, starting: 5 ms, until: 30ms, start_by: 1ms, finish_by: 2_000us,
             takes: 100µs, sends: {out: 1}}
  releases: *sink
  thirds: {<<: *source, params: {<<: *silence, values: [0x10]}, methods: {send: {every: 3Hz}}}
  exact: *sink
  burst: *source
  reject: *sink
  wait: *sink
  overwrite: *sink
  clear: *sink
  own_policy: {<<: *sink, inputs: {in: {type: int64, when_full: overwrite}}}
  released: *sink
  expired: {<<: *sink, methods: {in: {takes: 600us}}}
  blocking: *sink
  both: *sink
  writer: *sink
  reader: *sink
  odd: {<<: *source, params: {<<: *silence, values: [1, 3, 5]}}
  even: {<<: *source, params: {<<: *silence, values: [2, 4]}, methods: {send: {at: [2000000ns]}}}
  merged: *sink
  windowed: *sink
  notify: {<<: *sink, inputs: {in: {type: int64, retry: notify, expect_every: 1min}}}
  none: {<<: *sink, inputs: {in: {type: int64, retry: none, when_full: reject}}}
  spin: {<<: *sink, inputs: {in: {type: int64, retry: {strategy: spin, limit: 2us}}}}
  yield: {<<: *sink, inputs: {in: {type: int64, retry: yield, when_full: wait}}}
  sleep: {<<: *sink, inputs: {in: {type: int64, retry: sleep, when_full: clear}}}
  backoff: {<<: *sink, inputs: {in: {type: int64, retry: backoff}}}
  single: {<<: *source, params: {<<: *silence, values: [010]}}
  queue: *source
  early: *source
  lines:
    {kind: takt/read_lines, params: {path: lines.csv, stamp_column: 1}, methods: {read: {every: 1kHz}}}
  relay: {kind: takt/relay}
  copy: {kind: takt/write_lines, params: {path: "${PWD}/copy.txt"}}
  one: *source
  two: *source
  three: *source
  four: *source
  five: *source

channels:
  end: {from: end.out, to: ended.in}
  releases: {from: timed.out, to: releases.in, timed: yes, stamps: data}
  exact: {from: thirds.out, to: exact.in, kind: events, delivery: broadcast, order: round_robin}
  reject: {from: one.out, to: reject.in, capacity: 2, when_full: reject, stamps: data}
  wait: {from: two.out, to: wait.in, capacity: 2, when_full: wait, stamps: data}
  overwrite: {from: three.out, to: overwrite.in, capacity: 2, when_full: overwrite, stamps: data}
  clear: {from: four.out, to: clear.in, capacity: 2, when_full: clear, stamps: data}
  own_policy: {from: five.out, to: own_policy.in, capacity: 1, stamps: data}
  released: {from: burst.out, to: released.in, release_after: 4ms, expire_after: 1s, stamps: data}
  expired: {from: early.out, to: expired.in, expire_after: 1ms, stamps: data}
  blocking: {from: queue.out, to: blocking.in, kind: blocking, stamps: data}
  both: {from: single.out, to: both.in, kind: state, realtime: both, stamps: data}
  writer: {from: single.out, to: writer.in, kind: state, realtime: writer, stamps: data}
  reader: {from: single.out, to: reader.in, kind: state, realtime: reader, stamps: data}
  merged:
    {from: [odd.out, even.out], to: merged.in, order: timestamp, reorder_window: unlimited,
     stamps: data}
  windowed:
    {from: [odd.out, even.out], to: windowed.in, order: timestamp, reorder_window: 100us,
     stamps: data}
  retries:
    {from: single.out, to: [notify.in, none.in, spin.in, yield.in, sleep.in, backoff.in],
     stamps: data}
  lines: {from: lines.out, to: relay.in, max_size: 64B, buffer_size: 1KiB, stamps: data}
  copy: {from: relay.out, to: copy.in, max_size: 1kB, stamps: data}

paths:
  copying: {through: [lines, copy], within: 1s}
