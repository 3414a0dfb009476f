#!/usr/bin/env bash
# Finds the installed Takt that is on PATH, CMAKE_PREFIX_PATH and PKG_CONFIG_PATH by 1.0's names.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d -t takt-package-XXXXXX)
trap 'rm -rf "$work"' EXIT

cmake -S "$here" -B "$work" -G Ninja
cmake --build "$work"
"$work/host"
"$work/core_only"

pkg-config --atleast-version=1.0.0 takt
read -ra flags <<<"$(pkg-config --cflags --libs takt)"
"${CXX:-c++}" "$here/host.cpp" -o "$work/configured" "${flags[@]}"
"$work/configured"

prefix=$(dirname "$(command -v takt)")/..
ls "$prefix"/{include/takt/wire.proto,share/takt/takt.schema.json}
