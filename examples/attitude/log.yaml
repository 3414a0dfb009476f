# The same filter on a recorded log: the file that IMU_LOG names, or standard input.
libraries: [attitude_components]

components:
  log:
    kind: takt/read_lines
    params: {path: "${IMU_LOG:--}"}
    outputs: {out: text}
  parser:
    kind: attitude/log_parser
    inputs: {lines: text}
    outputs: {imu: attitude.Imu}
  filter:
    kind: attitude/filter
    params: {time_constant: 500ms}
    inputs: {imu: attitude.Imu}
    outputs: {tilt: attitude.Tilt}
  printer:
    kind: attitude/printer
    inputs: {tilt: attitude.Tilt}
    outputs: {rows: text}
  console:
    kind: takt/write_lines
    params: {path: "-"}
    inputs: {in: text}

# With `wait`, a slow reader of the output slows the whole chain, and nothing is lost.
channels:
  lines: {from: log.out, to: parser.lines, when_full: wait}
  imu:   {from: parser.imu, to: filter.imu, when_full: wait}
  tilt:  {from: filter.tilt, to: printer.tilt, when_full: wait}
  rows:  {from: printer.rows, to: console.in, when_full: wait}
