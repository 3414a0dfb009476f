takt_example(servo)
