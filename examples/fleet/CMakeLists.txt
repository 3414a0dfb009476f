takt_example(fleet)
