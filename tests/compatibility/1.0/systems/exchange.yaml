# Every message type and every pattern that can cross between two nodes. Each consumer writes what
# it gets to NAME.txt in the working directory.
name: exchange
libraries: ["${TAKT_COMPONENTS}"]

nodes:
  robot: {address: "${ROBOT:-127.0.0.1:7400}", heartbeat: 10s}
  base: {heartbeat: 10s}
processes:
  robot: {node: robot}
  base: {node: base}

x-once: &once {send: {at: 1ms}}
x-source: &source
  kind: compat/source
  process: robot
  params: {silent: "${SILENT:-false}"}
  outputs: {out: int64}
  methods: *once
x-sink: &sink {kind: compat/sink, process: base, inputs: {in: int64}}
x-printer: &printer {kind: takt/write_lines, process: base}
x-talker: &talker
  {kind: compat/talker, inputs: {line: double}, outputs: {line: double}, methods: *once}

components:
  robot_waiter: {kind: compat/waiter, process: robot}
  base_waiter: {kind: compat/waiter, process: base}

  types:
    kind: compat/types
    process: robot
    params: {silent: "${SILENT:-false}"}
    outputs: {text: text, bytes: bytes, bool: bool, int64: int64, uint64: uint64, double: double,
              fields: compat.Fields, nothing: compat.Nothing, note: compat.Note}
    methods: *once
  text: {<<: *printer, params: {path: "${PWD}/text.txt"}}
  bytes: {<<: *printer, params: {path: "${PWD}/bytes.txt"}}
  bool: {<<: *printer, params: {path: "${PWD}/bool.txt"}}
  int64: {<<: *printer, params: {path: "${PWD}/int64.txt"}}
  uint64: {<<: *printer, params: {path: "${PWD}/uint64.txt"}}
  double: {<<: *printer, params: {path: "${PWD}/double.txt"}}
  fields: {<<: *printer, params: {path: "${PWD}/fields.txt"}}
  nothing: {<<: *printer, params: {path: "${PWD}/nothing.txt"}}
  note: {<<: *printer, params: {path: "${PWD}/note.txt"}}

  first: *source
  second: {<<: *source, params: {silent: "${SILENT:-false}", values: [4, 5]}}
  broadcast_a: *sink
  broadcast_b: *sink
  setter: {<<: *source, params: {silent: "${SILENT:-false}", values: [7]}}
  state: *sink
  picker: {<<: *source, params: {silent: "${SILENT:-false}", to: [[0], [1], [0]]}}
  unicast_a: *sink
  unicast_b: *sink
  chooser: {<<: *source, params: {silent: "${SILENT:-false}", to: [[0], [0, 1], [1]]}}
  multicast_a: *sink
  multicast_b: *sink
  boss: *source
  anycast: *sink
  left: *source
  right: {<<: *source, params: {silent: "${SILENT:-false}", values: [4, 5]}}
  pool: *sink

  commander: {<<: *source, process: base}
  robot_orders: {<<: *sink, process: robot, params: {stamps: false}}
  caller:
    {kind: compat/caller, process: base, inputs: {ask: text}, outputs: {ask: int64}, methods: *once}
  server: {kind: compat/server, process: robot, inputs: {ask: int64}, outputs: {ask: text}}
  robot_line: {<<: *talker, process: robot, params: {value: 1.5}}
  line: {<<: *talker, process: base, params: {value: 2.5}}

channels:
  text: {from: types.text, to: text.in}
  bytes: {from: types.bytes, to: bytes.in}
  bool: {from: types.bool, to: bool.in}
  int64: {from: types.int64, to: int64.in}
  uint64: {from: types.uint64, to: uint64.in}
  double: {from: types.double, to: double.in}
  fields: {from: types.fields, to: fields.in}
  nothing: {from: types.nothing, to: nothing.in}
  note: {from: types.note, to: note.in}
  broadcast:
    {from: [first.out, second.out], to: [broadcast_a.in, broadcast_b.in], when_full: reject,
     stamps: data}
  the_state/ü: {from: setter.out, to: state.in, kind: state, stamps: data}
  unicast: {from: picker.out, to: [unicast_a.in, unicast_b.in], delivery: unicast, stamps: data}
  multicast:
    {from: chooser.out, to: [multicast_a.in, multicast_b.in], delivery: multicast,
     when_full: reject, stamps: data}
  anycast: {from: boss.out, to: anycast.in, delivery: anycast, stamps: data}
  pool: {from: [left.out, right.out], to: pool.in, delivery: anycast, prefetch: 2, stamps: data}
  orders: {from: commander.out, to: robot_orders.in}
  ask: {clients: [caller.ask], server: server.ask}
  line: {between: [robot_line.line, line.line]}
