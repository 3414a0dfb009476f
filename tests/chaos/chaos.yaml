# Events, state, calls and anycast, within each of two nodes and between them. Each node's gateway
# runs with the first of its components.
libraries: [chaos_components]
drain: 2s
nodes:
  a: {address: "127.0.0.1:${PORT}", heartbeat: 100ms}
  b: {heartbeat: 100ms}
x-a: &a {node: a, restart: on_failure, restart_limit: 1000000}
x-b: &b {node: b, restart: on_failure, restart_limit: 1000000}
processes:
  gateway_a: *a
  sources: *a
  setter: *a
  once: *a
  near: *a
  gateway_b: *b
  far: *b
  other: *b
x-source: &source {kind: chaos/source, outputs: {out: uint64}, methods: {send: {every: 2ms}}}
x-sink: &sink {kind: chaos/sink, inputs: {in: uint64}}
x-reader: &reader {kind: chaos/reader, inputs: {setting: uint64, constant: uint64}}
x-caller: &caller
  {kind: chaos/caller, outputs: {ask: uint64}, inputs: {ask: uint64}, methods: {call: {every: 5ms}}}
components:
  gateway_a_reader: {<<: *reader, process: gateway_a}
  gateway_b_reader: {<<: *reader, process: gateway_b}

  events: {<<: *source, process: sources}
  near_events: {<<: *sink, process: near}
  far_events: {<<: *sink, process: far}

  samples: {<<: *source, process: other}
  near_samples: {<<: *sink, process: near}

  jobs: {<<: *source, process: sources}
  near_worker: {<<: *sink, process: near}
  far_worker: {<<: *sink, process: far}
  other_worker: {<<: *sink, process: other}

  setter: {kind: chaos/setter, process: setter, outputs: {out: uint64}, methods: {look: {every: 5ms}}}
  constant: {kind: chaos/constant, process: once, outputs: {out: uint64}}
  near_reader: {<<: *reader, process: near}
  far_reader: {<<: *reader, process: far}

  near_caller: {<<: *caller, process: other}
  far_caller: {<<: *caller, process: setter}
  server:
    kind: chaos/server
    process: far
    inputs: {ask: uint64}
    outputs: {ask: uint64}
    methods: {pulse: {every: 5ms}}
channels:
  events: {from: events.out, to: [near_events.in, far_events.in], when_full: wait}
  samples: {from: samples.out, to: near_samples.in, when_full: overwrite, capacity: 16}
  jobs:
    {from: jobs.out, to: [near_worker.in, far_worker.in, other_worker.in], delivery: anycast}
  setting:
    from: setter.out
    to: [gateway_a_reader.setting, near_reader.setting, gateway_b_reader.setting, far_reader.setting]
    kind: state
  constant:
    from: constant.out
    to: [gateway_a_reader.constant, near_reader.constant, gateway_b_reader.constant, far_reader.constant]
    kind: state
  ask: {clients: [near_caller.ask, far_caller.ask], server: server.ask}
