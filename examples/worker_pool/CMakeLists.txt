takt_example(worker_pool)
