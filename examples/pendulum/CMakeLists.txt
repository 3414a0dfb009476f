takt_example(pendulum)
