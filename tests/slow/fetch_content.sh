# Sourced by ./run check fetch_content. Builds a Debug program that fetches the committed TrunkFE.
need git
make_targets build.ninja
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$root/tests/package" "$work/project"
cmake -S "$work/project" -B "$work/build" -G Ninja -DCMAKE_BUILD_TYPE=Debug -DSETUP_FLAVOR= \
  -DTRUNKFE_GIT_URL="file://$root" -DTRUNKFE_GIT_TAG="$(git -C "$root" rev-parse HEAD)"
cmake --build "$work/build" -j "$(nproc)"
"$work/build/consumer"
libraries=$(ldd "$work/build/consumer" | grep -io 'libdeal[a-z_.]*so' | sort -u)
[[ $libraries == *.g.so && $(wc -l <<<"$libraries") == 1 ]]
echo "The program solved its problem, with $libraries alone."
