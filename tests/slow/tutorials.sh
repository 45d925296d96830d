# Sourced by ./run check tutorials [NUMBER...]. Ports deal.II's tutorials in the build folder.
need libdeal.ii-doc python3
make_targets trunkfe_release
cmake --install "$build" --prefix "$build/tutorials/prefix" >/dev/null
python3 "$root/tests/slow/tutorials.py" "$build/tutorials" "$@"
