# Run by CPack. Lists the packages in a .changes file, which `apt install` takes in place of them.

set(text "Format: 1.8\nSource: takt\nVersion: ${CPACK_PACKAGE_VERSION}\nChecksums-Sha256:\n")
foreach(package IN LISTS CPACK_PACKAGE_FILES)
  file(SHA256 ${package} checksum)
  file(SIZE ${package} size)
  cmake_path(GET package FILENAME name)
  string(APPEND text " ${checksum} ${size} ${name}\n")
endforeach()
file(WRITE ${CPACK_PACKAGE_DIRECTORY}/takt_${CPACK_PACKAGE_VERSION}.changes "${text}")
