# Any number of robots report to one dispatcher, which sends each back to its charger in time.
libraries: [fleet_components]

brokers:
  fleet: {urls: ["${NATS_URL:-nats://127.0.0.1:4222}"]}
nodes:
  robot: {}
  hub: {}
processes:
  robot: {node: robot}
  hub: {node: hub}

components:
  robot:
    kind: fleet/robot
    process: robot
    inputs: {orders: text}
    outputs: {status: fleet.Status}
    methods:
      drive: {every: 250ms}
  dispatcher:
    kind: fleet/dispatcher
    process: hub
    inputs: {status: fleet.Status}
    outputs: {orders: text, log: text}
  printer:
    kind: takt/write_lines
    process: hub
    params: {path: "-"}

channels:
  status: {from: robot.status, to: dispatcher.status, via: fleet}
  orders:
    from: dispatcher.orders
    to: robot.orders
    via: fleet
    delivery: unicast
    max_size: 64B
    expire_after: 10s
  log: {from: dispatcher.log, to: printer.in}
