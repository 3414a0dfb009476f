takt_example(frames)
