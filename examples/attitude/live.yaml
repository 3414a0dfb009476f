# A simulated 1 kHz sensor, a tilt filter, and ten printed rows a second.
libraries: [attitude_components]

# Each `takes` includes the system call with which a send wakes the next thread.
components:
  sensor:
    kind: attitude/sensor
    outputs: {imu: attitude.Imu}
    methods:
      sample: {every: 1kHz, takes: 200us}
  filter:
    kind: attitude/filter
    params: {time_constant: 500ms}
    inputs: {imu: attitude.Imu}
    outputs: {tilt: attitude.Tilt}
    methods:
      imu: {takes: 200us}
  printer:
    kind: attitude/printer
    params: {stride: 100}
    inputs: {tilt: attitude.Tilt}
    outputs: {rows: text}
  console:
    kind: takt/write_lines
    params: {path: "-"}
    inputs: {in: text}

channels:
  imu:  {from: sensor.imu, to: filter.imu}
  tilt: {from: filter.tilt, to: printer.tilt}
  rows: {from: printer.rows, to: console.in}
