takt_test(core takt::core)
