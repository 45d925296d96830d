#!/usr/bin/env bash
# Installs the release build in $1, and builds a project outside the checkout against it.
set -euo pipefail
build=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cmake --install "$build" --prefix "$work/prefix" >/dev/null
cp -r "$(dirname "$0")" "$work/project"

configure() {
  rm -rf "$work/build"
  cmake -S "$work/project" -B "$work/build" -DCMAKE_PREFIX_PATH="$work/prefix" "$@"
}

refuses() {
  local cause=$1 output
  shift
  if output=$(configure "$@" 2>&1); then
    echo "Configuring with $* should have failed."
    exit 1
  fi
  tr -s ' \n' ' ' <<<"$output" | grep -o "$cause"
}

configure
cmake --build "$work/build"
"$work/build/consumer"
configure -DCMAKE_BUILD_TYPE=Release -DSETUP_FLAVOR=
refuses "debug library is not installed" -DCMAKE_BUILD_TYPE=Debug
refuses "debug and release libraries at once" -DCMAKE_BUILD_TYPE=Release -DSETUP_FLAVOR=DEBUG
