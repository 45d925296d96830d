"""Runs clang-format and clang-tidy on all C++ code.

    lint.py BUILD_FOLDER [PATTERN]

Nearly all of clang-tidy's time goes into deal.II's headers, so it reads the build's own units of
many files each, and one more unit for all files that stand alone. PATTERN picks units by name.
"""
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = sorted(
    path
    for folder in ("include", "source", "tests", "examples")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".cc", ".h", ".inc")
)

# These units repeat the files of others. The kernels are read once, as scalar code.
REPEATS = re.compile(r"trunkfe_release_|_other_dimensions|trunkfe_other_kernels|/(SSE4|AVX\d|NEON)\.cc")
WITHOUT_DEAL_II = re.compile(r"kernels|scanner|parsers|cuts")

# The peer is read with the benchmark, at deal.II's own vector width.
HOSTS = {"trunkfe_wide_peer": "trunkfe_benchmark"}


@dataclass
class Unit:
    name: str
    files: list[Path]
    flags: list[str]


def flags_of(command: str) -> list[str]:
    """The include paths and definitions of a compile command."""
    words = shlex.split(command)
    flags = []
    for word, following in zip(words, words[1:]):
        if word == "-isystem":
            flags += [word, following]
        elif word.startswith(("-I", "-D", "-U", "-std=", "-fopenmp")):
            flags.append(word)
    return flags


def sources_in(unit: Unit) -> set[Path]:
    """The unit's own files, and the .cc files that they include."""
    included = [name for file in unit.files for name in re.findall(r'#include "(.*\.cc)"', file.read_text())]
    return {*unit.files, *((ROOT / "source" / name).resolve() for name in included)}


def write_joint_unit(file: Path, programs: list[Path]) -> None:
    """Gives each program a namespace. Their headers come first, so that these stay outside."""
    lines = [line for path in programs for line in re.findall(r"^#include <.*>", path.read_text(), re.MULTILINE)]
    lines += [f'namespace program_{k} {{\n#include "{path}"\n}}' for k, path in enumerate(programs)]
    file.parent.mkdir(exist_ok=True)
    file.write_text("\n".join(lines) + "\n")


def units_of(build: Path) -> list[Unit]:
    files: dict[tuple[str, str], list[Path]] = {}
    flags = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        target, file = re.search(r"(\w+)\.dir/", entry["command"]).group(1), Path(entry["file"])
        flags[target] = flags_of(entry["command"])
        stands_alone = target.startswith("tutorial_") or target == "trunkfe_refusals"
        if not stands_alone and not REPEATS.search(f"{target}/{file.name}"):
            # A file that the build compiles apart, for the sake of its flags, joins its target's first unit.
            number = re.fullmatch(r"unity_(\d+)_cxx", file.stem)
            files.setdefault((HOSTS.get(target, target), number[1] if number else "0"), []).append(file)
    units = [Unit(f"{target}_{number}", paths, flags[target]) for (target, number), paths in files.items()]
    covered = set().union(*map(sources_in, units))
    joint = build / "lint" / "programs.cc"
    write_joint_unit(joint, [path for path in FILES if path.suffix == ".cc" and path not in covered])
    units.append(Unit("tutorials", [joint], flags["tutorial_plain_loop"]))
    # Units that read deal.II take longest. They go first, so that no core waits at the end.
    return sorted(units, key=lambda unit: (bool(WITHOUT_DEAL_II.search(unit.name)), -len(sources_in(unit))))


def tidy(build: Path, unit: Unit) -> bool:
    # Included from here, a generated unit is a foreign header, and is not blamed for including .cc files.
    outer = build / "lint" / f"{unit.name}.cc"
    outer.write_text("".join(f'#include "{file}" // NOLINT(bugprone-suspicious-include)\n#undef INSTANTIATE\n' for file in unit.files))
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
    command += [f"--header-filter=^{ROOT}/(include|source|tests|examples)/", str(outer)]
    result = subprocess.run([*command, "--", "-std=gnu++17", "-w", *unit.flags], capture_output=True, text=True, check=False)
    print(f"clang-tidy {unit.name}\n{result.stdout}{result.stderr if result.returncode else ''}", end="", flush=True)
    return result.returncode == 0


def main() -> int:
    is_formatted = subprocess.run(["clang-format", "--dry-run", "-Werror", *FILES], check=False).returncode == 0
    build, pattern = Path(sys.argv[1]).resolve(), sys.argv[2] if len(sys.argv) > 2 else ""
    units = [unit for unit in units_of(build) if re.search(pattern, unit.name)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda unit: tidy(build, unit), units))
    return 0 if is_formatted and all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
