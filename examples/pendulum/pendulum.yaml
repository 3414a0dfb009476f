libraries: [pendulum_components]

threads:
  control: {}   # on a real machine: {cpu: 1, priority: 80}

# A `takes` includes the system call with which a send wakes another thread.
components:
  plant:
    kind: pendulum/plant
    thread: control
    inputs: {force: double, brake: bool}
    outputs: {state: pendulum.State}
    methods:
      step: {every: 1kHz, takes: 20us}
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
    params: {set_points: [0.5, -0.5]}
    inputs: {state: pendulum.State, set_point: bool}
    outputs: {rows: text, set_point: double}
    methods:
      move: {every: 4s, starting: 2s, takes: 200us, sends: {set_point: 1}}
      show: {every: 50ms, takes: 500us, sends: {rows: 1}}
      set_point: {takes: 5us}
  terminal:
    kind: takt/write_lines
    params: {path: "-"}
    inputs: {in: text}

channels:
  state:     {from: plant.state, to: [controller.state, console.state], kind: state}
  force:     {from: controller.force, to: [plant.force, watchdog.force], kind: state}
  brake:     {from: watchdog.brake, to: plant.brake}
  set_point: {clients: [console.set_point], server: controller.set_point}
  rows:      {from: console.rows, to: terminal.in}
