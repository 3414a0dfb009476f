# shellcheck shell=bash
# What scripts/test-oldest and scripts/test-newest share. They set `folder` and then source this.
folder=$PWD/${folder:?}

if ! command -v micromamba >/dev/null; then
  echo "error: this script needs micromamba, which installs packages of conda-forge." >&2
  echo "It is one program, and 'Micromamba Installation' in the manual of Mamba says how to" >&2
  echo "get it. Put it on PATH, and run this again." >&2
  exit 2
fi
mkdir -p "$folder/tools"
export PATH=$folder/tools:$PATH

# from_conda_forge NAME PACKAGE...: installs the packages in $folder/NAME, unless they are there.
from_conda_forge() {
  local prefix=$folder/$1
  shift
  if [[ $(cat "$prefix/.packages" 2>/dev/null) != "$*" ]]; then
    rm -rf "$prefix"
    micromamba create --yes --quiet --prefix "$prefix" --override-channels -c conda-forge "$@"
    echo "$*" >"$prefix/.packages"
  fi
}

# build_and_test COMPILER [CMAKE ARGUMENT...] [-- CTEST ARGUMENT...]
# Builds with the libraries in $folder/libraries, and with Debian's for the rest.
build_and_test() {
  local compiler libraries=$folder/libraries configure=()
  compiler=$(PATH=${PATH#*:} command -v "$1")
  shift
  while (($# > 0)) && [[ $1 != -- ]]; do
    configure+=("$1")
    shift
  done

  # The libraries of conda-forge need its C++ runtime. This `g++` links it, in Takt's own build and
  # in the programs that the tests build as a user would.
  if [[ ! -x $folder/tools/g++ ]]; then
    printf '#!/usr/bin/env bash\nexec %q -L%q -Wl,-rpath,%q "$@"\n' \
      "$compiler" "$libraries/lib" "$libraries/lib" >"$folder/tools/g++"
    chmod +x "$folder/tools/g++"
  fi
  export CXX=$folder/tools/g++ CMAKE_PREFIX_PATH=$libraries NODE_PATH=$PWD/build/node_modules

  cmake --preset release -B "$folder/takt" --log-level=WARNING "${configure[@]}"
  cmake --build "$folder/takt" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"
  # A Debian package cannot depend on libraries that came from elsewhere.
  ctest --test-dir "$folder/takt" --parallel "$(nproc)" --output-on-failure --no-tests=error \
    --exclude-regex Install.debian_package "${@:2}"
}
