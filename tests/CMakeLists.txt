find_package(GTest REQUIRED)
include(GoogleTest)

takt_add_subdirectories()
