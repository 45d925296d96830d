"""The tutorials' form, the links between pages, and the signatures in the reference."""
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*/README.md")]


class Layout(unittest.TestCase):
    def test_a_tutorial_is_one_short_file_with_installed_headers(self) -> None:
        tutorials = [path.parent for path in ROOT.glob("examples/*/CMakeLists.txt")]
        code = {path for path in ROOT.glob("examples/**/*") if path.suffix in (".cc", ".h", ".cmake")}
        self.assertEqual(code, {folder / f"{folder.name}.cc" for folder in tutorials})
        self.assertGreaterEqual(len(code), 7)
        for path in code:
            with self.subTest(path.name):
                self.assertNotRegex(path.read_text(), r'#include "|internal::')
                self.assertTrue(path.stem == "paper_examples" or len(path.read_text().splitlines()) < 200)
                self.assertIn(f"(examples/{path.stem}/README.md)", (ROOT / "README.md").read_text())

    def test_links_lead_to_files_and_headings(self) -> None:
        links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text())]
        self.assertGreater(len(links), 50)
        for page, link in links:
            with self.subTest(page=page.name, link=link):
                name, _, anchor = link.partition("#")
                target = page.parent / name if name else page
                self.assertTrue(target.exists())
                if anchor:
                    headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings])

    def test_no_signature_in_the_reference_is_internal(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            settings = (ROOT / "docs/Doxyfile").read_text() + "GENERATE_HTML = NO\nGENERATE_XML = YES\n"
            subprocess.run(["doxygen", "-"], input=settings, text=True, cwd=ROOT, check=True, env=os.environ | {"TRUNKFE_BUILD_DIR": folder})
            signatures = [
                member.findtext("definition") + (member.findtext("argsstring") or "")
                for file in Path(folder).glob("xml/*.xml")
                for member in ElementTree.parse(file).iter("memberdef")
                if member.get("prot") == "public" and member.get("kind") in ("function", "variable")
            ]
        self.assertGreater(len(signatures), 300)
        self.assertEqual([signature for signature in signatures if "internal::" in signature], [])


if __name__ == "__main__":
    unittest.main()
