add_custom_target(examples)
takt_folder_needs(fleet NATS)
takt_add_subdirectories()
