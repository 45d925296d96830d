"""Runs clang-format and clang-tidy on all C++ code.

    lint.py BUILD_FOLDER [FOLDER...]

Nearly all of clang-tidy's time goes into deal.II's headers, so it reads each layer as one unit.
"""
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = sorted(
    path
    for folder in ("include", "source", "tests", "examples")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".cc", ".h", ".inc")
)


# The target whose flags a folder is read with.
TARGETS = (
    ("source/operators/kernels", "trunkfe_kernels"),
    ("source", "trunkfe_debug"),
    ("tests/performance", "trunkfe_benchmark"),
    ("tests", "trunkfe_tests"),
    ("examples", "example_common"),
)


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


def tidy(build: Path, folder: Path, sources: list[Path], flags: list[str]) -> bool:
    unit = build / "lint" / ("_".join(folder.relative_to(ROOT).parts) + ".cc")
    unit.parent.mkdir(exist_ok=True)
    unit.write_text("".join(f'#include "{path}" // NOLINT\n#undef INSTANTIATE\n' for path in sources))
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
    command += [f"--header-filter=^{ROOT}/(include|source|tests|examples)/", str(unit)]
    result = subprocess.run(
        [*command, "--", "-std=gnu++17", "-w", *flags], capture_output=True, text=True, check=False
    )
    print(f"clang-tidy {folder.relative_to(ROOT)}", result.stdout, sep="\n" if result.stdout else "")
    if result.returncode != 0:
        print(result.stderr)
    sys.stdout.flush()
    return result.returncode == 0


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    is_formatted = subprocess.run(["clang-format", "--dry-run", "-Werror", *FILES], check=False)

    commands = json.loads((build / "compile_commands.json").read_text())

    def flags_for(folder: Path) -> list[str]:
        name = str(folder.relative_to(ROOT))
        target = next(target for start, target in TARGETS if name.startswith(start))
        return ["-DEXAMPLE_FOLDER=\"\""] + flags_of(next(entry["command"] for entry in commands if f"/{target}.dir/" in entry["command"]))
    folders: dict[Path, list[Path]] = {}
    for path in FILES:
        folder = path.parent if path.parent.name == "kernels" else ROOT.joinpath(*path.parent.relative_to(ROOT).parts[:2])
        if path.suffix == ".cc" and (len(sys.argv) == 2 or str(folder.relative_to(ROOT)) in sys.argv):
            folders.setdefault(folder, []).append(path)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = [
            pool.submit(tidy, build, folder, sources, flags_for(folder))
            for folder, sources in folders.items()
        ]
    return 0 if is_formatted.returncode == 0 and all(result.result() for result in results) else 1


if __name__ == "__main__":
    sys.exit(main())
