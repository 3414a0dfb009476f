# The Debian package, which scripts/package builds.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Takt project")
set(CPACK_PACKAGE_DESCRIPTION
  "Wires C++ components as a YAML file describes, and runs them as threads, as\n\
processes, across machines or in simulated time. This package holds the takt\n\
command, the libraries and their headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# Beyond the shared libraries: what a project from `takt new` needs to build.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "g++ (>= 4:12), cmake (>= 3.25), make, pkg-config")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "graphviz, libprotobuf-dev, protobuf-compiler")
include(CPack)
