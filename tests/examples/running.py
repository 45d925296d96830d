"""Runs the example programs as a user does. TRUNKFE_BIN is their folder."""
import array
import base64
import csv
import json
import os
import random
import resource
import subprocess
import tempfile
import unittest
import zlib
from pathlib import Path
from xml.etree import ElementTree

BIN = Path(os.environ["TRUNKFE_BIN"])
ROOT = Path(__file__).resolve().parents[2]


def read_table(path: Path) -> list[dict[str, float]]:
    with path.open() as file:
        return [{key: float(text or "nan") for key, text in row.items()} for row in csv.DictReader(file)]


def read_arrays(path: Path) -> dict[str, array.array]:
    """The arrays of a compressed VTU file, by name."""
    arrays = {}
    for node in ElementTree.parse(path).iter("DataArray"):
        n_blocks = array.array("Q", base64.b64decode(node.text[:32]))[0]
        header_length = (8 * (3 + n_blocks) + 2) // 3 * 4
        data = base64.b64decode(node.text[header_length:])
        values = array.array({"Float64": "d", "Int64": "q", "Int32": "i", "UInt8": "B"}[node.get("type")])
        for size in array.array("Q", base64.b64decode(node.text[:header_length]))[3:]:
            values.frombytes(zlib.decompress(data[:size]))
            data = data[size:]
        arrays[node.get("Name")] = values
    return arrays


class Example(unittest.TestCase):
    PROGRAM = ""

    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory(prefix="trunkfe é ")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.output = self.folder / "output"

    def call(self, name: str, *arguments: object, ranks: int = 1, **options) -> subprocess.CompletedProcess:
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        command = [*launcher, BIN / name, *map(str, arguments)]
        return subprocess.run(command, cwd=self.folder, capture_output=True, errors="replace", check=False, **options)

    def succeed(self, name: str, *arguments: object, ranks: int = 1) -> str:
        result = self.call(name, *arguments, ranks=ranks)
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        return result.stdout

    def save(self, text: str, encoding: str = "utf-8") -> Path:
        path = self.folder / "my problem.PRM"
        path.write_bytes(text.encode(encoding))
        return path

    def summary(self) -> dict:
        return json.loads((self.output / "summary.json").read_text())

    def solve(self, *arguments: object, ranks: int = 1) -> dict:
        self.succeed(self.PROGRAM, *arguments, ranks=ranks)
        return self.summary()

    def refuse(self, cause: str, *arguments: object) -> None:
        result = self.call(self.PROGRAM, *arguments)
        self.assertEqual(result.returncode, 1, result.stderr)
        self.assertRegex(result.stderr, cause)
        self.assertEqual(result.stderr.count("\n"), 1, result.stderr)
        self.assertEqual(list(self.output.glob("*")) if self.output.is_dir() else [], [])

    def warned(self, cause: str, *arguments: object, ranks: int = 1) -> dict:
        """The summary of a run that must give this warning and no other, or none if it is empty."""
        result = self.call(self.PROGRAM, *arguments, ranks=ranks)
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertRegex(result.stderr, f"^.*warning: .*{cause}.*\n$" if cause else "^$")
        return self.summary()

    def gmsh(self, script: str) -> Path:
        (self.folder / "part.geo").write_text(script + "\n")
        subprocess.run(["gmsh", "-3", "-v", "1", self.folder / "part.geo"], check=True)
        return self.folder / "part.msh"

    def survive_mutations(self, original: str, n_draws: int) -> None:
        def cap_memory() -> None:
            resource.setrlimit(resource.RLIMIT_AS, (6 << 30, 6 << 30))

        draw = random.Random(1)
        for _ in range(int(os.environ.get("TRUNKFE_DRAWS", n_draws))):
            at = draw.randrange(len(original))
            insert = draw.choice(["", "\0", "\\\n", "(", ",", ";", ":", '"', "e999", "/0", "99999999999", "\n", "é", "="])
            text = original[:at] + (insert + original[at + draw.randrange(3) :] if draw.random() < 0.85 else "")
            result = self.call(self.PROGRAM, self.save(text), timeout=60, preexec_fn=cap_memory)
            errors = [line for line in result.stderr.split("\n")[:-1] if "warning: " not in line]
            self.assertIn((result.returncode, len(errors)), [(0, 0), (1, 1)], text + result.stderr)
