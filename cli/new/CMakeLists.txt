# The files under project/ are compiled into the program, so that it works wherever it is.
file(GLOB names CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/project project/*.in)
set(entries "")
foreach(name IN LISTS names)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS project/${name})
  file(READ project/${name} contents)
  cmake_path(REMOVE_EXTENSION name LAST_ONLY)
  string(APPEND entries "{\"${name}\", R\"takt(${contents})takt\"},\n")
endforeach()
file(CONFIGURE OUTPUT project_files.inc CONTENT "@entries@" @ONLY)

target_sources(takt PRIVATE new.cpp)
target_include_directories(takt PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
