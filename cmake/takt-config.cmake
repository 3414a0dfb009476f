# Defines takt::takt (components and System), takt::core (the header-only buffers) and
# takt::command (the takt program).

include(CMakeFindDependencyMacro)
find_dependency(Threads)
include(${CMAKE_CURRENT_LIST_DIR}/takt-targets.cmake)
