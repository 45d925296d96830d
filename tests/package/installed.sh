#!/usr/bin/env bash
# Installs the release build in $1, builds a project and a tutorial outside the checkout against it,
# and runs the programs of its Debian package.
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

[[ -x $build/bin/elasticity ]] || exit 0

# A copy of each tutorial's folder must configure. One is built, and must find Lamé's hoop stress.
for list in "$(dirname "$0")"/../../examples/*/CMakeLists.txt; do
  copy=$work/$(basename "$(dirname "$list")")
  cp -r "$(dirname "$list")" "$copy"
  cmake -S "$copy" -B "$copy/build" -DCMAKE_PREFIX_PATH="$work/prefix" >/dev/null
done
cmake --build "$work/solid_from_mesh/build"
(cd "$work" && solid_from_mesh/build/solid_from_mesh) | grep -E 'hoop stress (99\.9|100\.0|100$)'
if command -v dpkg-shlibdeps >/dev/null; then
  cpack --config "$build/CPackConfig.cmake" -B "$work/package" >/dev/null
  dpkg-deb --field "$work"/package/trunkfe_*.deb Depends | grep -o 'libdeal.ii[^ ,]*'
  dpkg-deb --extract "$work"/package/trunkfe_*.deb "$work/root"
  rm -r "$work/prefix"
  mv "$work/root/usr" "$work/prefix"
  configure
fi
cd "$work"
ldd prefix/bin/trunkfe-elasticity | grep "libtrunkfe.* => $work/prefix/"
# Only the installed sample has this degree.
sed -i 's/Degree = 5/Degree = 2/' prefix/share/trunkfe/elasticity/lug.prm
prefix/bin/trunkfe-elasticity | grep -F 'FE_Trunk<3>(2)'
prefix/bin/trunkfe-diffusion-reaction prefix/share/trunkfe/diffusion_reaction/plate.prm | grep Wrote
