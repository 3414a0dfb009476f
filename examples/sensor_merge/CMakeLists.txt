takt_example(sensor_merge)
