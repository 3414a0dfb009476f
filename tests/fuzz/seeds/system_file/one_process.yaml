takt: 1
name: arm
libraries: [arm_components]
drain: 2s
x-small: &small {capacity: 8, when_full: wait}
threads:
  control: {cpu: 1, priority: 80, wake_early: 50us}
  slow: {cpu: 1, idle: sleep}
components:
  imu:
    kind: arm/imu
    thread: control
    params: {device: ${IMU:-/dev/imu0}, gains: [1, 2.5], limits: {low: -1}}
    outputs: {sample: arm.Imu}
    methods:
      poll: {every: 1ms, start_by: 100us, finish_by: 200us, takes: 50us}
      test: {at: [1s, 2s], takes: 10us, sends: {}}
  filter:
    kind: arm/filter
    thread: control
    inputs:
      imu: {type: arm.Imu, retry: {strategy: spin, limit: 2us}, expect_every: 5ms}
    outputs: {pose: arm.Pose}
    methods:
      imu: {takes: 20us, sends: {pose: 0}}
      publish: {every: 30Hz, starting: 1ms, until: 1h, takes: 30us, sends: {pose: 1}}
  relay: {kind: takt/relay, thread: slow, methods: {in: {takes: 5us}}}
  log: {kind: takt/write_lines, params: {path: "-"}, required: true}
channels:
  imu: {<<: *small, from: imu.sample, to: filter.imu, release_after: 1us, timed: true}
  pose: {from: filter.pose, to: relay.in, kind: state, realtime: writer}
  log: {from: relay.out, to: log.in, order: timestamp, reorder_window: unlimited, stamps: data}
paths:
  brake: {through: [imu, pose, log], within: 50ms}
