# The keys of threads, processes, nodes and brokers. It is checked and simulated, and never dials.
name: placed
libraries: ["${TAKT_COMPONENTS}"]
group: ${GROUP}

nodes:
  rover:
    address: "localhost:7400"
    listen: "[::1]:7400"
    tls: {ca: "${PWD}/ca.pem", cert: "${PWD}/rover.pem", key: "${PWD}/rover.key"}
    heartbeat: 200ms
  base:
    tls: {ca: "${PWD}/ca.pem", cert: "${PWD}/base.pem", key: "${PWD}/base.key"}
  hub: {insecure: true}

brokers:
  secure:
    urls: ["tls://127.0.0.1:4222", "tls://127.0.0.1:4223"]
    tls: {ca: "${PWD}/ca.pem", cert: "${PWD}/base.pem", key: "${PWD}/base.key"}
    credentials: "${PWD}/user.creds"
    replicas: 3
    stream_size: 16MiB
  login: {urls: "nats://127.0.0.1:4224", insecure: true, user: someone, password: "${SECRET:-x}"}
  ticket: {urls: "nats://127.0.0.1:4225", token: "${SECRET:-x}"}

processes:
  drive: {node: rover, restart: never, gateway_thread: radio}
  logger: {node: rover, restart: on_failure, restart_limit: 3}
  viewer: {node: base}
  hub: {node: hub}

threads:
  control: {cpu: 0, priority: 80, idle: sleep, wake_early: 50us}
  radio: {idle: spin}
  screen: {external: true}

x-sink: &sink {kind: compat/sink, inputs: {in: int64}, methods: {in: {takes: 10us}}}

components:
  sensor:
    kind: compat/source
    process: drive
    thread: control
    outputs: {out: int64}
    params: {values: [1]}
    methods: {send: {every: 1s, takes: 1ms, start_by: 5ms, finish_by: 10ms}}
  near: {<<: *sink, process: drive, thread: radio}
  resuming: {<<: *sink, process: logger}
  discarding: {<<: *sink, process: logger}
  far: {<<: *sink, process: viewer, thread: screen}
  stored: {<<: *sink, process: hub}
  plain: {<<: *sink, process: hub}
  ticketed: {<<: *sink, process: hub}
  app: {kind: external, process: viewer, inputs: {in: int64}}

channels:
  near: {from: sensor.out, to: near.in, stamps: clock}
  resuming: {from: sensor.out, to: resuming.in, on_restart: resume}
  discarding: {from: sensor.out, to: discarding.in, on_restart: discard}
  far: {from: sensor.out, to: far.in, priority: 9}
  app: {from: sensor.out, to: app.in, kind: state}
  stored: {from: sensor.out, to: stored.in, via: secure, durable: true}
  plain: {from: sensor.out, to: plain.in, via: login, durable: false}
  ticketed: {from: sensor.out, to: ticketed.in, via: ticket}

paths:
  reflex: {through: near, within: 1s}
