# These tests look at names and formats. The other folders run the same code under the sanitizers.
if(TAKT_SANITIZE)
  return()
endif()

file(GLOB releases CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
list(TRANSFORM releases REPLACE /CMakeLists.txt "")
foreach(release IN LISTS releases)
  set(folder ${CMAKE_CURRENT_SOURCE_DIR}/${release})
  set(project ${folder})
  if(CMAKE_VERSION VERSION_LESS 3.25)
    # The files of 1.0 ask for CMake 3.25 without needing it, so a copy of them asks for less.
    set(project ${CMAKE_CURRENT_BINARY_DIR}/copies/${release})
    file(COPY ${folder}/ DESTINATION ${project} PATTERN CMakeLists.txt EXCLUDE)
    foreach(list CMakeLists.txt package/CMakeLists.txt)
      file(READ ${folder}/${list} text)
      string(REPLACE "VERSION 3.25" "VERSION 3.22" text "${text}")
      file(CONFIGURE OUTPUT ${project}/${list} CONTENT "@text@" @ONLY)
    endforeach()
  endif()
  add_subdirectory(${project} ${release})
  set(tests)

  foreach(part core runtime)
    add_test(NAME Compatibility.${release}.${part} COMMAND compatibility_${release}_${part})
    list(APPEND tests Compatibility.${release}.${part})
  endforeach()
  foreach(part command_line system_files recordings link nats)
    add_test(NAME Compatibility.${release}.${part}
      COMMAND ${TAKT_PYTHON} -B ${folder}/${part}_test.py)
    list(APPEND tests Compatibility.${release}.${part})
  endforeach()
  set(environment TAKT=$<TARGET_FILE:takt>
    TAKT_COMPONENTS=$<TARGET_FILE:compatibility_${release}_components>)
  set_tests_properties(${tests} PROPERTIES LABELS compatibility TIMEOUT 300
    ENVIRONMENT "${environment}")

  takt_installed_test(Compatibility.${release}.package compatibility ${project}/package/build.sh)
endforeach()
