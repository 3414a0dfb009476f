libraries: [frames_components]

processes:
  camera: {}
  viewer: {restart: on_failure}
  control: {}

components:
  camera:
    kind: frames/camera
    process: camera
    outputs: {frames: frames.Frame}
    methods:
      capture: {every: 30Hz}
  viewer:
    kind: frames/viewer
    process: viewer
    inputs: {frames: frames.Frame}
    outputs: {line: double}
  servo:
    kind: frames/servo
    process: control
    inputs: {line: double}
    outputs: {notes: text}
    methods:
      steer: {every: 1kHz}
  console:
    kind: takt/write_lines
    process: control
    params: {path: "-"}
    inputs: {in: text}

channels:
  # A viewer that returns wants fresh frames, not those that queued while it was away.
  frames: {from: camera.frames, to: viewer.frames, capacity: 3, on_restart: discard}
  line:   {from: viewer.line, to: servo.line, kind: state}
  notes:  {from: servo.notes, to: console.in}
