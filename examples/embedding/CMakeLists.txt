takt_example(embedding)
