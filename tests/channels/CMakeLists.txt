takt_test(channels takt::takt takt_gateway)
