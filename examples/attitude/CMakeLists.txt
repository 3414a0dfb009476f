takt_example(attitude)
