"""The programs under the machine's limits, and what they leave in their output folder."""
import os
import resource
import signal
import subprocess
import time
import unittest
from collections.abc import Callable

from running import BIN, Example, read_arrays
from test_elasticity import parameters

DISK = {"Level_set": "x^2 + y^2 - 0.8", "Degree": 2, "Displacement": "surface: x, 0"}
LARGE = ("--dimension", 3, "--degree", 6, "--refine", 3)


def limit(kind: int, size: int) -> Callable[[], None]:
    return lambda: resource.setrlimit(kind, (size, size))


class Machine(Example):
    PROGRAM = "diffusion_reaction"

    def contents(self) -> dict[str, bytes]:
        return {path.name: path.read_bytes() if path.is_file() else b"" for path in self.output.iterdir()}

    def test_any_limit_on_mapped_memory_ends_in_a_result_or_a_message(self) -> None:
        two_threads = {**os.environ, "OPENBLAS_NUM_THREADS": "2", "DEAL_II_NUM_THREADS": "2"}
        for kind, sizes in ((resource.RLIMIT_AS, range(3000, 0, -125)), (resource.RLIMIT_DATA, range(1500, 0, -125))):
            outcomes = []
            for megabytes in sizes:
                result = self.call(self.PROGRAM, *LARGE, "--solver", "direct", timeout=60, preexec_fn=limit(kind, megabytes << 20), env=two_threads)
                outcomes.append(result.returncode)
                if result.returncode != 0:
                    self.assertRegex(result.stderr, "^diffusion_reaction: .*memory.*\n$", megabytes)
                # Below that, the libraries cannot even be loaded.
                if "OpenBLAS needs" in result.stderr:
                    break
            self.assertEqual(set(outcomes), {0, 1})

    def test_a_limit_on_the_size_of_files_keeps_the_earlier_results(self) -> None:
        self.solve("--refine", 0)
        earlier = self.contents()
        result = self.call(self.PROGRAM, "--refine", 5, preexec_fn=limit(resource.RLIMIT_FSIZE, 50000))
        self.assertEqual(result.returncode, 1)
        self.assertRegex(result.stderr, "cannot write .*File too large")
        self.assertEqual(self.contents(), earlier)

    def test_one_rank_shares_no_temporary_folder_with_other_runs(self) -> None:
        result = self.call(self.PROGRAM, "--refine", 0, env={**os.environ, "TMPDIR": str(self.save("") / "no folder")})
        self.assertEqual(result.returncode, 0, result.stderr)

    def test_the_folder_holds_one_runs_results(self) -> None:
        self.succeed("elasticity", self.save(parameters(**DISK)), "--convergence", ranks=2)
        self.assertEqual(len(self.contents()), 9)
        own = {"notes.txt": b"1", "solution copy.pvtu": (self.output / "solution.pvtu").read_bytes(), ".hidden": b"2"}
        for name, content in {**own, ".solution.vtu.4711.part": b"of a killed run"}.items():
            (self.output / name).write_bytes(content)
        self.solve()
        self.assertEqual(set(self.contents()), {"solution.vtu", "summary.json", *own})

        # The user's own files stay, even under the names of results.
        own |= {"surface.vtu": b"<VTKFile/>", "convergence.csv": b"h,error\n"}
        for name, content in own.items():
            (self.output / name).write_bytes(content)
        self.solve(ranks=2)
        self.assertEqual(set(self.contents()), {"solution.pvtu", "solution.g0.0.vtu", "solution.g0.1.vtu", "summary.json", *own})
        self.assertLessEqual(own.items(), self.contents().items())
        for _ in range(2):
            self.succeed("elasticity", "--problem", "le1", "--degree", 2)
            self.assertEqual(set(self.contents()), {"solution.vtu", "convergence.svg", *own})
        self.solve()
        self.assertFalse({"convergence.csv", "convergence.svg"} & set(self.contents()))

    def test_a_signal_leaves_no_mixture(self) -> None:
        for number in (signal.SIGKILL, signal.SIGTERM):
            self.succeed("elasticity", self.save(parameters(**DISK)), "--convergence")
            earlier = self.contents()
            self.assertFalse([name for name in earlier if name.startswith(".")])
            with subprocess.Popen([BIN / self.PROGRAM, *"--dimension 3 --degree 8 --refine 4".split()], cwd=self.folder, stdout=subprocess.DEVNULL) as run:
                while run.poll() is None and not (self.output / ".unfinished-results").exists():
                    time.sleep(0.001)
                run.send_signal(number)
            self.assertEqual(run.returncode, -number)
            if number == signal.SIGKILL:
                self.assertEqual(self.contents(), {**earlier, ".unfinished-results": b""})
            else:
                self.assertEqual(set(self.contents()), {"solution.vtu", "summary.json"})
                self.assertEqual(self.summary()["cells"], 16**3)

    def test_meshio_opens_the_results(self) -> None:
        for program, arguments, kind in (("diffusion_reaction", ["--refine", 1], "VTK_LAGRANGE_QUADRILATERAL"),
                                         ("elasticity", ["--degree", 2], "VTK_LAGRANGE_HEXAHEDRON"),
                                         ("elasticity", [self.save(parameters(**DISK))], "triangle")):
            self.succeed(program, *arguments)
            for file in self.output.glob("*.vtu"):
                report = subprocess.run(["meshio", "info", file], capture_output=True, text=True, check=True).stdout
                self.assertIn(f"Number of points: {len(read_arrays(file)['Points']) // 3}\n", report)
                self.assertIn(kind if file.stem == "solution" else "line", report)

    def test_hexahedra_have_the_order_of_nodes_that_their_version_says(self) -> None:
        self.solve("--dimension", 3, "--refine", 0, "--degree", 2)
        self.assertIn('type="UnstructuredGrid" version="1.0"', (self.output / "solution.vtu").read_text())
        arrays = read_arrays(self.output / "solution.vtu")
        # Before version 2.1, the edges along z start at the corners 0, 1, 3 and 2.
        middles = [tuple(arrays["Points"][3 * k : 3 * k + 2]) for k in arrays["connectivity"][16:20]]
        self.assertEqual(middles, [(-1, -1), (1, -1), (-1, 1), (1, 1)])


if __name__ == "__main__":
    unittest.main()
