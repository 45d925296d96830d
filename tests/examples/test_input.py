"""Ordinary input gives both programs the right number, or they say why not."""
import math
import shutil
import subprocess
import unittest
from pathlib import Path

from test_elasticity import cube, move_nodes, parameters, slant
from test_finite_cells import Immersed, image_of_cube, listed

HEAT, SOLID = "diffusion_reaction", "elasticity"


def row_of_cells(n: int, kind: str) -> str:
    """A deck of n unit squares or cubes along x. The nodes in the plane x = k are the set xk."""
    section = [(0, 0), (1, 0), (1, 1), (0, 1)] if "3D" in kind else [(0, 0), (1, 0)]
    m = len(section)
    text = "*NODE\n" + "".join(f"{m * k + i + 1}, {k}, {y}, {z}\n" for k in range(n + 1) for i, (y, z) in enumerate(section))
    text += f"*ELEMENT, TYPE={kind}, ELSET=bar\n"
    for k in range(n):
        text += ", ".join(map(str, [k + 1, *(m * k + i for i in (range(1, 9) if m == 4 else (1, 3, 4, 2)))])) + "\n"
    return text + "".join(f"*NSET, NSET=x{k}, GENERATE\n{m * k + 1}, {m * k + m}\n" for k in range(n + 1))


class Input(Immersed):
    PROGRAM = SOLID

    def deck(self, text: str) -> Path:
        (self.folder / "part.inp").write_text(text)
        return self.folder / "part.inp"

    def problem(self, **values: object) -> Path:
        """Saves a parameter file, and picks the program that has its keys."""
        self.PROGRAM = HEAT if values.keys() & {"Dirichlet", "Source"} else SOLID
        shutil.rmtree(self.output, ignore_errors=True)
        return self.save(parameters(**values))


class ParameterFiles(Input):
    def test_a_key_that_is_set_twice_is_named(self) -> None:
        text = self.problem(Poisson_ratio=0, Displacement="left: 0, 0", Traction="right: 1, 0", Probes="1, 0").read_text()
        for value, cause, ux in (("right: 2, 0", 'set twice.*"right: 1, 0"', 4), ("right: 1, 0", "", 2)):
            summary = self.warned(cause, self.save(f"{text}\n\nsubsection Boundary\nset traction = {value}\nend\n"))
            self.assertAlmostEqual(summary["probes"][0]["displacement"][0], ux, 9)

    def test_a_backslash_continues_a_value_but_no_comment(self) -> None:
        for values in ({"Displacement": "left: 0, 0 # see D:\\loads\\"}, {"Traction": "top: 0, 0; \\ # none\n right: \\\n 1, 0"},
                       {"Traction": "top: 0, 0; \\\n # bottom: 0, 5; \\\n right: 1, 0"}):
            file = self.problem(**{"Poisson_ratio": 0, "Displacement": "left: 0, 0", "Traction": "right: 1, 0", "Probes": "1, 0", **values})
            self.assertAlmostEqual(self.warned("", file)["probes"][0]["displacement"][0], 2, 9)

    def test_values_that_do_nothing_are_named(self) -> None:
        self.warned('"all" means the boundary that no other item names', self.problem(Dirichlet="0: x", Flux="all: 1"))
        self.warned("solution is zero", self.problem(Dirichlet="left: 0"))
        self.warned("all results are zero", self.problem(Displacement="left: 0, 0"))
        self.warned("use Refinements", self.problem(Dirichlet="0: x", Cells=20))
        self.warned("dimension 3 is ignored", self.problem(File=self.deck(row_of_cells(2, "CPE4")), Dimension=3, Dirichlet="x0: 1"))

    def test_the_parsers_traps(self) -> None:
        def strip(source: str) -> Path:
            return self.problem(Refinements=2, Degree=2, Source=source, Dirichlet="left: 0; right: 0")

        for source, cause in (("-0.5 < x < 0.5", "chain"), ("2 * (0.5 >= sin(x) > (y))", "chain"), ("if(x < 0 == y < 0, 1, 0)", "chain"),
                              ("x = 0 ? 1 : 0", "single ="), ("x => 0", "single ="), ("t", "load factor"), ("2 x", "cannot read")):
            self.refuse(cause, strip(source))
        for source, cause in (("x == 0.5 ? 2 : 1", "round-off"), ("x > 0.5 || -0.5", "number as a condition"),
                              ("if(x, 1, 2)", "number as a condition"), ("int(x + 2)", "rounds to the nearest")):
            self.warned(cause, strip(source))
        # With the source 1 on |x| < 1/2, the slope is -x there and 1/2 outside, on a strip of height 2.
        for source in ("-0.5 < x && x < 0.5", "(x > -0.5) * (x < 5e-1)", "x < -0.5 | x > 0.5 ? 0 : 1", "if(abs(x) <= 0.5, max(0, 1), y < -2)"):
            self.assertAlmostEqual(self.warned("", strip(source))["energy"], 2 * (1 / 12 + 1 / 4), 11)

    def test_a_part_takes_all_faces_of_a_plane_despite_round_off(self) -> None:
        mesh = move_nodes(self.gmsh(cube(3)), lambda x, y, z: (0.1 * 3 * x + (y - 0.5) * 2e-16, y, z))
        for part in ("x == 0.3", "x >= 0.3"):
            summary = self.warned("", self.problem(File=mesh, Degree=1, Parts=f"end: {part}", Dirichlet="root: 0", Flux="end: 1"))
            self.assertAlmostEqual(summary["energy"], 0.3, 11)


class PartsOfMeshes(Input):
    def test_faces_between_cells_in_each_format(self) -> None:
        script = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1}; Coherence; MeshSize{:} = 2;
            Physical Volume(1) = {1, 2}; Physical Surface("left", 5) = {1}; Physical Surface("middle", 6) = {2}; Physical Surface("both", 7) = {2, 7};"""
        bricks = "Transfinite Curve{:} = 2; Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{:};"
        for name, cells, ranks in (("a.msh", bricks, 1), ("a.msh", "Mesh.ElementOrder = 2;", 2), ("a.unv", bricks, 3), ("a.inp", bricks, 1)):
            self.gmsh(script + cells)
            subprocess.run(["gmsh", "-3", "-v", "1", "part.geo", "-o", name], cwd=self.folder, check=True)
            both = {"File": name, "Degree": 2, "Refinements": 1 if cells == bricks else 0, "Probes": "2, 0.5, 0.5"}
            for values, expected in (({"Dirichlet": "left: 0", "Flux": "both: 1"}, 3), ({"Dirichlet": "left: 0; middle: 4"}, 4)):
                self.assertAlmostEqual(self.solve(self.problem(**both, **values), ranks=ranks)["probes"][0]["value"], expected, 9)
        self.assertAlmostEqual(self.solve(self.problem(**{**both, "File": "a.msh"}, Dirichlet="5: 0", Flux="6: 1"))["energy"], 1, 9)

    def test_a_solid_is_loaded_and_held_between_cells(self) -> None:
        deck = self.deck(row_of_cells(3, "C3D8") + "*SURFACE, NAME=cut\n1, S2\n2, S1\n*SURFACE, NAME=mixed\n1, S2\n3, S2\n")
        bar = {"File": deck, "Degree": 4, "Refinements": 1, "Poisson_ratio": 0, "Probes": "3, 0.3, 0.4"}
        for part, ranks in (("cut", 1), ("x1", 2)):
            summary = self.warned("", self.problem(**bar, Displacement="x0: 0, 0, 0", Traction=f"{part}: 5, 0, 0"), ranks=ranks)
            self.assert_close(summary["probes"][0]["displacement"] + summary["reactions"]["x0"], [5, 0, 0, -5, 0, 0], 1e-8)
            for supports in ({"Displacement": f"{part}: 0, 0, 0"}, {"Displacement": "x0: 0, 0, 0", "Slip": part}):
                summary = self.warned("", self.problem(**bar, **supports, Traction="x3: 1, 0, 0"), ranks=ranks)
                self.assert_close(summary["probes"][0]["displacement"] + summary["reactions"][part], [2, 0, 0, -1, 0, 0], 1e-8)
        self.refuse("pushes from both sides", self.problem(**bar, Displacement="x0: 0, 0, 0", Pressure="cut: 1"))
        summary = self.warned("pushes from both sides", self.problem(**bar, Displacement="x0: 0, 0, 0", Pressure="mixed: 1"))
        self.assert_close(summary["probes"][0]["displacement"], [-3, 0, 0], 1e-8)

    def test_sets_of_nodes_that_may_catch_other_faces(self) -> None:
        for kind in ("C3D8", "CPE4"):
            deck = self.deck(row_of_cells(1, kind) + "*NSET, NSET=ends\nx0, x1\n")
            self.warned('"ends" is a set of nodes, and may catch', self.problem(File=deck, Source=1, Dirichlet="ends: 1"))
            self.assertAlmostEqual(self.warned("", self.problem(File=deck, Source=1, Dirichlet="x0: 0; x1: 0"))["energy"], 1 / 12, 11)
            self.deck(row_of_cells(2, kind) + "*NSET, NSET=ends\nx0, x2\n")
            self.assertAlmostEqual(self.warned("", self.problem(File=deck, Source=1, Dirichlet="ends: 0"))["energy"], 8 / 12, 11)
        self.deck(row_of_cells(2, "CPE4") + "*NSET, NSET=cell\nx0, x1\n")
        self.warned('"cell" is a set of nodes', self.problem(File=deck, Source=1, Dirichlet="cell: 0"))
        self.deck("*NODE\n1, 0, 0\n2, 3, 0\n3, 5, 1\n4, 2, 1\n*ELEMENT, TYPE=CPE4\n1, 1, 2, 3, 4\n*NSET, NSET=slanted\n1, 2, 3, 4\n")
        self.warned('"slanted" is a set of nodes, and may catch', self.problem(File=deck, Dirichlet="slanted: 1"))
        # The middle nodes of a quadratic cell leave no doubt.
        nodes = "".join(f"{k + 1}, {x}, {y}\n" for k, (x, y) in enumerate([(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]))
        self.deck(f"*NODE\n{nodes}*ELEMENT, TYPE=CPE8\n1, 1, 2, 3, 4, 5, 6, 7, 8\n*NSET, NSET=ends\n1, 2, 3, 4, 6, 8\n")
        self.assertAlmostEqual(self.warned("", self.problem(File=deck, Source=1, Dirichlet="ends: 0"))["energy"], 1 / 12, 11)

    def test_members_that_are_no_faces_are_named(self) -> None:
        deck = self.deck(row_of_cells(3, "CPE4") + "*NSET, NSET=held\nx0, 7\n*ELEMENT, TYPE=T2D2, ELSET=wire\n8, 7, 8\n9, 1, 4\n")
        self.assertIn('the 1 vertices of "held"', self.call(HEAT, self.problem(File=deck, Source=1, Dirichlet="held: 0"), ranks=2).stderr)
        self.assertIn('"wire" has 1 faces that belong to no cell', self.call(HEAT, self.problem(File=deck, Source=1, Dirichlet="wire: 0")).stderr)


class Decks(Input):
    def test_a_decks_own_physics_is_named(self) -> None:
        physics = """*MATERIAL, NAME=steel\n*ELASTIC\n210000, 0.3\n*Solid Section, elset=bar, material=steel\n*STEP\n*STATIC
            *BOUNDARY\nx0, 1, 3\n*CLOAD\nx2, 1, 5.\n*NODE FILE\nU\n*END STEP\n"""
        deck = self.deck(row_of_cells(2, "C3D8") + physics)
        names = r"ignored: \*MATERIAL, \*ELASTIC, \*SOLID SECTION, \*BOUNDARY, \*CLOAD\. "
        self.warned(names, self.problem(File=deck, Displacement="x0: 0, 0, 0", Traction="x2: 1, 0, 0"))
        self.warned(names, self.problem(File=deck, Dirichlet="x0: x + y"))

    def test_a_mesh_does_not_borrow_the_lugs_loads(self) -> None:
        self.refuse("--mesh needs a parameter file", "--mesh", self.deck(row_of_cells(2, "C3D8")))

    def test_the_elements_choose_plane_stress_or_strain(self) -> None:
        def pull(deck: str, **values: str) -> Path:
            return self.problem(File=self.deck(deck), Parts="bottom: y < 1e-9", Displacement="x0: 0, free; bottom: free, 0",
                                Traction="x2: 0.5, 0", Probes="2, 1", **values)

        mixed = row_of_cells(2, "CPS4").replace("\n2, 3, 5", "\n*ELEMENT, TYPE=CPE4\n2, 3, 5")
        for deck, values, cause, ux in (
            (row_of_cells(2, "CPS4R"), {}, "", 1), (row_of_cells(2, "S4"), {}, "", 1), (row_of_cells(2, "CPE4"), {}, "", 0.91),
            (row_of_cells(2, "CPS4"), {"Plane": "strain"}, "", 0.91), (row_of_cells(2, "CPE4"), {"Plane": "stress"}, "", 1),
            (mixed, {"Plane": "stress"}, "", 1), (row_of_cells(2, "CPEG4"), {}, "generalized plane strain", 0.91),
        ):
            self.assertAlmostEqual(self.warned(cause, pull(deck, **values))["probes"][0]["displacement"][0], ux, 9)
        self.refuse("mixes elements", pull(mixed))
        self.refuse("which the deck's elements ask for", pull(row_of_cells(2, "CPS4"), Model="neo-Hooke"))
        self.refuse("axisymmetric", pull(row_of_cells(2, "CAX4")))
        self.refuse("axisymmetric", self.problem(File=self.deck(row_of_cells(2, "DCAX4")), Dirichlet="x0: 1"))


class LargeTurns(Input):
    TURN = "0, (y - 0.5) * (cos(pi*t) - 1) - (z - 0.5) * sin(pi*t), (y - 0.5) * sin(pi*t) + (z - 0.5) * (cos(pi*t) - 1)"

    def test_half_a_turn_follows_the_load_factor(self) -> None:
        bar = {"File": self.deck(row_of_cells(8, "C3D8")), "Degree": 4, "Model": "neo-Hooke", "Steps": 6}
        summary = self.warned("", self.problem(**bar, Displacement=f"x0: 0, 0, 0; x8: {self.TURN}"))
        # Saint-Venant's energy for a square, which the clamped ends raise a little.
        self.assert_close([summary["strain_energy"]], [0.1406 / 2.6 * math.pi**2 / 16], 0.03)
        for steps, ranks in ((12, 1), (1, 2)):
            file = self.problem(**{**bar, "Degree": 3, "Steps": steps}, Displacement="x0: 0, 0, 0; x8: 0, 1 - 2*y, 1 - 2*z")
            result = self.call(SOLID, file, ranks=ranks)
            self.assertRegex(result.stderr, r"fails beyond 4\d.*collapse.*load factor t")
            self.assertNotEqual(result.returncode, 0)

    def test_an_inverted_corner_is_named(self) -> None:
        # J is 1 - a at the corner, and 1 - 0.79 a at the nearest quadrature point.
        for a, cause in ((1.1, r"inverted at \(1, 1\)"), (0.9, "")):
            push = f"-{a} * (x + 1) * (y + 1) / 4"
            self.warned(cause, self.problem(Degree=1, Model="neo-Hooke", Displacement=f"all: {push}, {push}"))

    def test_a_turn_of_finite_cells(self) -> None:
        square = {"Level_set": "y^2 - 0.25", "Box": "-1, -0.6; 1, 0.6", "Cells": 2, "Degree": 2, "Model": "neo-Hooke", "Probes": "1, 0.5"}
        summary = self.solve(self.problem(**square, Displacement="left: x*cos(pi*t) - y*sin(pi*t) - x, x*sin(pi*t) + y*cos(pi*t) - y"))
        # The void has a millionth of the solid's stiffness, and resists the turn.
        self.assert_close(summary["probes"][0]["displacement"], [-2, -1], 1e-5)
        self.refuse("fails beyond 4.*collapse", self.problem(**square, Poisson_ratio=0, Steps=1, Displacement="all: -2*x, -2*y"))

    def test_a_load_with_the_factor_is_not_scaled_as_well(self) -> None:
        # Without lateral contraction, the stretch s has the nominal stress (s - 1 / s) / 2.
        bar = {"Poisson_ratio": 0, "Degree": 2, "Displacement": "left: 0, 0", "Probes": "1, 0"}
        summary = self.warned("", self.problem(**bar, Model="neo-Hooke", Traction="right: 0.75 * t^2, 0", Body_force="0: 1 - t, 0"))
        self.assert_close(summary["probes"][0]["displacement"], [2, 0], 1e-8)
        self.assert_close(self.warned("", self.problem(**bar, Pressure="right: -3*t"))["probes"][0]["displacement"], [6, 0], 1e-8)
        # The steps see the expression at their own t: this one crushes the solid from t = 0.06 on.
        self.refuse(r"fails beyond [0-9]\.\d+ %", self.problem(**{**bar, "Degree": 1}, Model="neo-Hooke", Steps=10, Traction="right: -1e4*t*(t > 0.06), 0"))
        self.refuse("only a solid's loads", self.problem(**bar, Young_modulus="1 + t"))


class MapCoordinates(Input):
    ORIGIN = (600000.0, 5100000.0, 400.0)

    def far(self, *x: float) -> tuple[float, ...]:
        return tuple(a + b for a, b in zip(self.ORIGIN, x))

    def test_meshes_of_every_kind(self) -> None:
        ends = 'Physical Surface("tip") = {c(0)}; Physical Curve("hinge") = {a(1)};'
        for script in (cube(4, ends), cube(2, ends + "Mesh.ElementOrder = 2;"), cube(1, ends).replace("Recombine;", "")):
            mesh = move_nodes(self.gmsh(script), lambda *x: self.far(*slant(*x)))
            place = {"File": mesh, "Degree": 3, "Probes": listed(self.far(*slant(0.5, 0.5, 1)))}
            summary = self.warned("", self.problem(**place, Refinements=1, Dirichlet="root: 0; tip: 1"), ranks=2)
            self.assert_close([summary["energy"], summary["measure"], summary["probes"][0]["value"]], [1, 1, 0.5], 1e-7)
            summary = self.warned("", self.problem(**place, Poisson_ratio=0, Displacement="root: 0, 0, 0", Slip="all", Pressure="tip: 1"))
            self.assert_close(summary["probes"][0]["displacement"], slant(-0.5, 0, 0), 1e-6)
            self.refuse(r"rotation about .* through \(59999\d\.\d+, 5100000\.\d+, 400", self.problem(**place, Displacement="hinge: 0, 0, 0"))

    def test_finite_cells(self) -> None:
        surface = self.stl(image_of_cube(lambda *x: self.far(*slant(*x))))
        summary = self.warned("", self.problem(File=surface, Cells=3, Degree=2, Dirichlet="x0: 0; x1: 1"))
        self.assert_close([summary["energy"], summary["measure"]], [1, 1], 1e-6)
        box = "; ".join(listed(self.far(x, x)) for x in (-1.1, 1.2))
        summary = self.warned("", self.problem(Level_set="(x - 6e5)^2 + (y - 5.1e6)^2 - 1", Box=box, Source=4, Dirichlet="all: 0", Probes="6e5, 5.1e6"))
        self.assert_close([summary["energy"], summary["measure"], summary["probes"][0]["value"]], [2 * math.pi, math.pi, 1], 1e-6)


if __name__ == "__main__":
    unittest.main()
