libraries: [pendulum_components]

nodes:
  rig: {address: "${RIG:-127.0.0.1:7400}"}
  desk: {}

processes:
  main: {node: rig}
  operator: {node: desk}

threads:
  control: {}   # on a real machine: {cpu: 1, priority: 80}

components:
  plant:
    kind: pendulum/plant
    thread: control
    inputs: {force: double, brake: bool}
    outputs: {state: pendulum.State}
    methods:
      step: {every: 1kHz, takes: 100us}
      brake: {takes: 5us}
  controller:
    kind: pendulum/controller
    thread: control
    inputs: {state: pendulum.State, set_point: double}
    outputs: {force: double, set_point: bool}
    methods:
      control: {every: 1kHz, starting: 100us, takes: 150us, finish_by: 500us}
      set_point: {takes: 100us, sends: {set_point: 1}}
  watchdog:
    kind: pendulum/watchdog
    inputs:
      force: {type: double, expect_every: 200ms}
    outputs: {brake: bool}
    methods:
      force: {takes: 5us}
  console:
    kind: pendulum/console
    process: operator
    params: {set_points: [0.5, -0.5]}
    inputs: {state: pendulum.State, set_point: bool}
    outputs: {rows: text, set_point: double}
    methods:
      move: {every: 4s, starting: 2s, takes: 200us, sends: {set_point: 1}}
      show: {every: 50ms, takes: 500us, sends: {rows: 1}}
      set_point: {takes: 5us}
  terminal:
    kind: takt/write_lines
    process: operator
    params: {path: "-"}
    inputs: {in: text}

channels:
  state:     {from: plant.state, to: [controller.state, console.state], kind: state}
  force:     {from: controller.force, to: [plant.force, watchdog.force], kind: state}
  brake:     {from: watchdog.brake, to: plant.brake}
  set_point: {clients: [console.set_point], server: controller.set_point, expire_after: 1s}
  rows:      {from: console.rows, to: terminal.in}
