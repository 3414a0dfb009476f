#!/usr/bin/env bash
# Usage: use_takt.sh WAY SOURCE_DIR BUILD_DIR
# Builds and runs a copy of project/ outside the checkout, finding Takt in one of three ways.
# The fourth builds and runs a project from `takt new` with the contents of the Debian package.
set -euo pipefail
way=$1 source=$2 build=$3

work=$(mktemp -d -t takt-install-XXXXXX)
trap 'rm -rf "$work"' EXIT
cp -r "$source/tests/install/project" "$work"
cd "$work/project"

build_with_cmake() {
  cmake -S . -B . -G Ninja "$@"
  cmake --build . --parallel 2
}

case $way in
  find_package)
    build_with_cmake
    ;;
  pkg_config)
    read -ra flags <<<"$(pkg-config --cflags --libs takt)"
    "$CXX" -shared -fPIC squarer.cpp -o libsquarer.so "${flags[@]}"
    "$CXX" host.cpp -o host "${flags[@]}"
    "$CXX" core_only.cpp -o core_only "${flags[@]}"
    ;;
  fetch_content)
    # A repository of the files as they are now, committed or not.
    mkdir ../takt
    tar -C "$source" --exclude=./build --exclude=./.git --exclude-tag-all=CMakeCache.txt -c . |
      tar -C ../takt -x --no-same-owner
    git -C ../takt init --quiet --initial-branch=main
    git -C ../takt add .
    git -C ../takt -c user.name=test -c user.email=test commit --quiet --no-gpg-sign -m Takt
    build_with_cmake "-DTAKT_URL=file://$work/takt"
    PATH=$PWD/_deps/takt-build/cli:$PATH
    ;;
  debian_package)
    cpack --config "$build/CPackConfig.cmake" -B ..
    dpkg-deb --field ../takt_*.deb Depends | grep libyaml-cpp
    dpkg-deb --extract ../takt_*.deb ../root
    PATH=$work/root/usr/bin:$PATH
    export CMAKE_PREFIX_PATH=$work/root/usr
    takt new fresh
    cd fresh
    cmake -S . -B build -DCMAKE_BUILD_TYPE=None
    cmake --build build
    takt run system.yaml --for 1s --simulate | grep -c .
    # A busy machine can hold up any thread, so one of several runs must be free of overruns.
    for attempt in {1..10}; do
      takt run system.yaml --for 500ms --report report.json >/dev/null
      grep -q '"overruns": *0' report.json
      grep -q '"overruns": *[1-9]' report.json || break
      ((attempt < 10))
    done
    find "$work/root" -name libtakt_runtime.so.1 | grep .
    ctest --test-dir build --no-tests=error --output-on-failure
    exit
    ;;
esac

expect() {
  local expected=$1
  shift
  diff <(echo "$expected") <("$@")
}
expect 42 ./core_only
expect 144 ./host
expect $'0\n1\n4\n9' takt run squares.yaml
