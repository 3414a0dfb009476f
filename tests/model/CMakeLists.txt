# Relacy switches stacks and replaces operator new, which no sanitizer can follow.
if(TAKT_SANITIZE OR CMAKE_CROSSCOMPILING)
  return()
endif()

# Relacy's headers define macros, so their file shares a translation unit with no other.
add_library(model_engine OBJECT engine/arena.cpp engine/memory_model.cpp engine/orderings.cpp
  engine/relacy.cpp)
takt_warnings(model_engine)
set_source_files_properties(engine/relacy.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(model_engine PUBLIC ${PROJECT_SOURCE_DIR}/tests)
# It jumps between stacks with longjmp, which the fortified library refuses.
target_compile_options(model_engine PRIVATE -O2 -U_FORTIFY_SOURCE)

takt_test(model model_engine takt::core)
target_include_directories(model_test BEFORE PRIVATE shim)
target_compile_options(model_test PRIVATE -O1)
