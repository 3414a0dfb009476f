add_custom_target(examples)
takt_add_subdirectories()
