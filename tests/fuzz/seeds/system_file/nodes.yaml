group: robots
nodes:
  rover:
    address: "rover.example:7400"
    listen: "[::]:7400"
    heartbeat: 100ms
    tls: &tls {ca: ca.pem, cert: node.pem, key: node.key}
  base: {tls: *tls, insecure: false}
processes:
  drive: {node: rover, restart: on_failure, restart_limit: 3, gateway_thread: io}
  main: {node: base}
threads:
  io: {idle: spin}
  host: {external: true}
components:
  motor:
    kind: rover/motor
    process: drive
    inputs: {set: double, link: text, job: bytes}
    outputs: {set: bool, link: text}
  worker: {kind: rover/worker, thread: host, inputs: {job: bytes}}
  app:
    kind: external
    inputs: {set: bool, link: {type: text, when_full: overwrite, retry: backoff}}
    outputs: {set: double, link: text, job: bytes}
channels:
  set: {clients: [app.set], server: motor.set, expire_after: 1s, priority: 3}
  link: {between: [app.link, motor.link], on_restart: discard}
  jobs:
    from: app.job
    to: [motor.job, worker.job]
    delivery: anycast
    prefetch: 2
    max_size: 1MiB
    buffer_size: 8MiB
