# A 1 kHz control loop that reports to a display and a logger. Both stall for hundreds of its
# periods, and neither can delay it: see "servo.control" in the closing summary.
#
#   takt run examples/servo/servo.yaml --for 3s
libraries: [servo_components]
components:
  servo:
    kind: servo/controller
    outputs: {sample: servo.Sample}
    methods:
      control: {every: 1ms}
  display:
    kind: servo/display
    params: {stall: 500ms}
    inputs: {sample: servo.Sample}
  logger:
    kind: servo/logger
    params: {stall: 400ms, stall_every: 500}
    inputs: {sample: servo.Sample}
channels:
  newest: {from: servo.sample, to: display.sample, kind: state}
  telemetry: {from: servo.sample, to: logger.sample, capacity: 256, when_full: overwrite}
