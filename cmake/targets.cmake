# How every target of the project is declared.

# A module is looked for beside the libraries, so they share a folder in any build tree.
if(PROJECT_IS_TOP_LEVEL OR NOT CMAKE_LIBRARY_OUTPUT_DIRECTORY)
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
endif()
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  # What is installed belongs to the package that runs systems, unless it names this component.
  set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME runtime)
  set(TAKT_DEVELOPMENT development)
else()
  set(TAKT_DEVELOPMENT ${CMAKE_INSTALL_DEFAULT_COMPONENT_NAME})
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)

function(takt_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor
    -Wno-missing-field-initializers $<$<BOOL:${TAKT_WERROR}>:-Werror>)
  # False alarms: clang 19's in libstdc++ 12's std::stable_sort; g++ 12's in std::string's
  # operator+, and in unity builds, where it takes each source for a header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>
    "$<$<CXX_COMPILER_ID:GNU>:-Wno-restrict;-Wno-subobject-linkage>")
endfunction()

# takt_library(NAME): the current folder's src/ and include/ as the shared library takt_NAME.
# It links with no undefined symbols, so a folder can use only the folders that it names.
function(takt_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(takt_${name} SHARED ${sources})
  takt_warnings(takt_${name})
  target_compile_features(takt_${name} PUBLIC cxx_std_20)
  target_include_directories(takt_${name}
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE src)
  # Calls within a library are direct, and may be inlined.
  target_compile_options(takt_${name}
    PRIVATE -fno-semantic-interposition -fvisibility-inlines-hidden -fno-plt)
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    # g++ would clear a struct of a hundred bytes with `rep stos`, which is slow to start.
    target_compile_options(takt_${name}
      PRIVATE -mmemset-strategy=unrolled_loop:256:noalign,libcall:-1:noalign)
  endif()
  if(NOT TAKT_SANITIZE)  # A sanitizer's runtime is in the program.
    target_link_options(takt_${name} PRIVATE LINKER:--no-undefined)
  endif()
  if(TAKT_BUILD_FUZZ)
    target_compile_options(takt_${name} PRIVATE -fsanitize=fuzzer-no-link)
  endif()
  set_target_properties(takt_${name} PROPERTIES EXPORT_NAME ${name} INSTALL_RPATH $ORIGIN
    SOVERSION ${TAKT_BINARY_INTERFACE} VERSION ${TAKT_BINARY_INTERFACE}.${PROJECT_VERSION})
  set_property(GLOBAL APPEND PROPERTY TAKT_LIBRARIES takt_${name})
  install(TARGETS takt_${name} EXPORT takt LIBRARY NAMELINK_COMPONENT ${TAKT_DEVELOPMENT})
  install(DIRECTORY include/ TYPE INCLUDE COMPONENT ${TAKT_DEVELOPMENT})
endfunction()

# takt_module(NAME): takt_library(NAME) for a module, which is loaded on demand and which no other
# library links. Whoever builds the runtime builds the modules too.
function(takt_module name)
  takt_library(${name})
  set_property(GLOBAL APPEND PROPERTY TAKT_MODULES takt_${name})
endfunction()

# takt_test(NAME LIBRARY...): the current folder's .cpp files as the test program NAME_test.
function(takt_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${name}_test ${sources})
  takt_warnings(${name}_test)
  target_include_directories(${name}_test PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name}_test PRIVATE ${ARGN} GTest::gmock GTest::gtest_main)
  # Quicker to compile than -O3. The libraries under test stay as they ship.
  target_compile_options(${name}_test PRIVATE $<$<CONFIG:Release>:-O1>)
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
    PROPERTIES TIMEOUT 180 LABELS ${name})
endfunction()

# takt_example(NAME): the current folder's main.cpp as the program NAME, and its other .cpp files
# as the component library NAME_components. The target NAME_example builds all that it needs to run.
function(takt_example name)
  add_custom_target(${name}_example)
  if(TAKT_WITH_COMMAND)
    add_dependencies(${name}_example takt)
  endif()
  add_dependencies(examples ${name}_example)
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
  if(main.cpp IN_LIST sources)
    list(REMOVE_ITEM sources main.cpp)
    add_executable(${name} main.cpp)
    list(APPEND targets ${name})
  endif()
  if(sources)
    add_library(${name}_components MODULE ${sources})
    list(APPEND targets ${name}_components)
  endif()
  foreach(target IN LISTS targets)
    takt_warnings(${target})
    target_link_libraries(${target} PRIVATE takt::takt)
    add_dependencies(${name}_example ${target})
  endforeach()
endfunction()

# Sets OUT to the targets of FOLDER and of the folders that it has added.
function(takt_targets_below folder out)
  get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
  get_directory_property(children DIRECTORY ${folder} SUBDIRECTORIES)
  foreach(child IN LISTS children)
    takt_targets_below(${child} more)
    list(APPEND targets ${more})
  endforeach()
  set(${out} ${targets} PARENT_SCOPE)
endfunction()
