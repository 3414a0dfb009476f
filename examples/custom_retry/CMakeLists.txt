takt_example(custom_retry)
