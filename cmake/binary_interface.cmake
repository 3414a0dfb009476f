# The number of the binary interface, and what stands in for the libraries of earlier ones.

set(interface_header ${PROJECT_SOURCE_DIR}/message/include/takt/message/detail/binary_interface.hpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${interface_header})
file(STRINGS ${interface_header} definition REGEX "^#define TAKT_DETAIL_BINARY_INTERFACE ")
string(REGEX MATCH "[0-9]+$" TAKT_BINARY_INTERFACE "${definition}")

# A program that was built for an earlier interface finds these under the SONAMEs that it asks for.
add_custom_target(takt_retired)
math(EXPR last_retired "${TAKT_BINARY_INTERFACE} - 1")
foreach(number RANGE 1 ${last_retired})
  foreach(name runtime topology config)
    set(stub takt_${name}_${number})
    add_library(${stub} SHARED ${PROJECT_SOURCE_DIR}/runtime/retired/refusal.cpp)
    takt_warnings(${stub})
    target_compile_definitions(${stub} PRIVATE
      TAKT_RETIRED="${number}" TAKT_CURRENT="${TAKT_BINARY_INTERFACE}")
    target_compile_options(${stub} PRIVATE -fno-sanitize=all)
    target_link_options(${stub} PRIVATE LINKER:-z,now -fno-sanitize=all)
    # ldconfig prefers the highest version, so this one outranks any release that is left over.
    set_target_properties(${stub} PROPERTIES OUTPUT_NAME takt_${name} UNITY_BUILD OFF
      SOVERSION ${number} VERSION ${number}.999
      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/retired/${number})
    install(TARGETS ${stub} LIBRARY NAMELINK_SKIP)
    add_dependencies(takt_retired ${stub})
  endforeach()
endforeach()
