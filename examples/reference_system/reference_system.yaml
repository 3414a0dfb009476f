# The Autoware reference system. The hot path and the planner have priority, and every other node
# has an ordinary thread of its own.
#
#   takt run examples/reference_system/reference_system.yaml --for 5s
libraries: [reference_system_components]

threads:
  front:     {cpu: 0, priority: 25}
  rear:      {cpu: 1, priority: 25}
  fusion:    {cpu: 1, priority: 24}
  ground:    {cpu: 0, priority: 23}
  cluster:   {cpu: 1, priority: 22}
  collision: {cpu: 0, priority: 21}
  planner:   {priority: 30}

x-work: &work {work: "${WORK:-4096}"}    # count the primes up to this
x-unit: &unit {takes: "${UNIT:-10ms}"}   # the longest that this may take
x-sensor: &sensor {kind: reference/node, params: {timed: true}, outputs: {out: reference.Sample}}
x-transform: &transform
  kind: reference/node
  params: *work
  inputs: {in: reference.Sample}
  outputs: {out: reference.Sample}
  methods: {in: *unit}
x-fusion: &fusion
  <<: *transform
  inputs: {first: reference.Sample, second: reference.Sample}
  methods: {first: *unit, second: *unit}
x-sink: &sink {kind: reference/node, inputs: {in: reference.Sample}}
x-store: &store {takes: 20us, sends: {}}

components:
  FrontLidarDriver: {<<: *sensor, thread: front, methods: {tick: {every: 100ms, takes: 50us}}}
  RearLidarDriver:  {<<: *sensor, thread: rear, methods: {tick: {every: 100ms, takes: 50us}}}
  PointsTransformerFront:   {<<: *transform, thread: front}
  PointsTransformerRear:    {<<: *transform, thread: rear}
  PointCloudFusion:         {<<: *fusion, thread: fusion}
  RayGroundFilter:          {<<: *transform, thread: ground}
  EuclideanClusterDetector: {<<: *transform, thread: cluster}
  ObjectCollisionEstimator: {<<: *transform, thread: collision, kind: reference/estimator}

  Lanelet2Map:              {<<: *sensor, methods: {tick: {every: 100ms}}}
  PointCloudMap:            {<<: *sensor, methods: {tick: {every: 120ms}}}
  Visualizer:               {<<: *sensor, methods: {tick: {every: 60ms}}}
  EuclideanClusterSettings: {<<: *sensor, methods: {tick: {every: 25ms}}}
  EuclideanIntersection: *transform   # the detector's second, independent half
  VoxelGridDownsampler: *transform
  PointCloudMapLoader: *transform
  ParkingPlanner: *transform
  LanePlanner: *transform
  MPCController: *transform
  NDTLocalizer: *fusion
  Lanelet2GlobalPlanner: *fusion
  Lanelet2MapLoader: *fusion
  VehicleInterface: *fusion
  VehicleDBWSystem: *sink
  IntersectionOutput: *sink

  BehaviorPlanner:
    kind: reference/node
    thread: planner
    params: {<<: *work, timed: true}
    inputs:
      collisions: reference.Sample
      pose: reference.Sample
      route: reference.Sample
      map: reference.Sample
      parking: reference.Sample
      lane: reference.Sample
    outputs: {out: reference.Sample}
    methods:
      tick: {<<: *unit, every: 100ms, starting: 50ms}   # between two sweeps of the lidars
      collisions: *store
      pose: *store
      route: *store
      map: *store
      parking: *store
      lane: *store

x-newest: &newest {capacity: 1, when_full: overwrite}
channels:
  FrontLidarDriver: {<<: *newest, from: FrontLidarDriver.out, to: PointsTransformerFront.in}
  RearLidarDriver: {<<: *newest, from: RearLidarDriver.out, to: PointsTransformerRear.in}
  PointsTransformerFront: {<<: *newest, from: PointsTransformerFront.out, to: PointCloudFusion.first}
  PointsTransformerRear: {<<: *newest, from: PointsTransformerRear.out, to: PointCloudFusion.second}
  PointCloudFusion:
    {<<: *newest, from: PointCloudFusion.out, to: [RayGroundFilter.in, VoxelGridDownsampler.in]}
  RayGroundFilter: {<<: *newest, from: RayGroundFilter.out, to: EuclideanClusterDetector.in}
  EuclideanClusterDetector:
    {<<: *newest, from: EuclideanClusterDetector.out, to: ObjectCollisionEstimator.in}
  ObjectCollisionEstimator:
    {<<: *newest, from: ObjectCollisionEstimator.out, to: BehaviorPlanner.collisions}

  PointCloudMap: {<<: *newest, from: PointCloudMap.out, to: PointCloudMapLoader.in}
  VoxelGridDownsampler: {<<: *newest, from: VoxelGridDownsampler.out, to: NDTLocalizer.first}
  PointCloudMapLoader: {<<: *newest, from: PointCloudMapLoader.out, to: NDTLocalizer.second}
  Visualizer: {<<: *newest, from: Visualizer.out, to: Lanelet2GlobalPlanner.first}
  NDTLocalizer:
    {<<: *newest, from: NDTLocalizer.out, to: [Lanelet2GlobalPlanner.second, BehaviorPlanner.pose]}
  Lanelet2Map: {<<: *newest, from: Lanelet2Map.out, to: Lanelet2MapLoader.first}
  Lanelet2GlobalPlanner:
    <<: *newest
    from: Lanelet2GlobalPlanner.out
    to: [Lanelet2MapLoader.second, BehaviorPlanner.route]
  Lanelet2MapLoader:
    <<: *newest
    from: Lanelet2MapLoader.out
    to: [ParkingPlanner.in, LanePlanner.in, BehaviorPlanner.map]
  ParkingPlanner: {<<: *newest, from: ParkingPlanner.out, to: BehaviorPlanner.parking}
  LanePlanner: {<<: *newest, from: LanePlanner.out, to: BehaviorPlanner.lane}
  BehaviorPlanner:
    {<<: *newest, from: BehaviorPlanner.out, to: [MPCController.in, VehicleInterface.second]}
  MPCController: {<<: *newest, from: MPCController.out, to: VehicleInterface.first}
  VehicleInterface: {<<: *newest, from: VehicleInterface.out, to: VehicleDBWSystem.in}
  EuclideanClusterSettings:
    {<<: *newest, from: EuclideanClusterSettings.out, to: EuclideanIntersection.in}
  EuclideanIntersection: {<<: *newest, from: EuclideanIntersection.out, to: IntersectionOutput.in}

paths:
  front: {through: [FrontLidarDriver, PointsTransformerFront, PointCloudFusion, RayGroundFilter, EuclideanClusterDetector]}
  rear:  {through: [RearLidarDriver, PointsTransformerRear, PointCloudFusion, RayGroundFilter, EuclideanClusterDetector]}
