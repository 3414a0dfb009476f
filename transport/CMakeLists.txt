takt_folder_needs(gateway GATEWAY)
takt_folder_needs(nats NATS)
takt_folder_needs(recording RECORDING)
takt_add_subdirectories()
