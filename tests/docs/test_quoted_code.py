"""Each block of code in the manual must stand in a file that the tests compile and run."""
import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TESTED = {"cpp": ["tests/docs/*.cc"], "cmake": ["tests/package/CMakeLists.txt"]}


def squeezed(code: str) -> str:
    """Without what formatting may change."""
    return re.sub(r"\s+", "", code)


class QuotedCode(unittest.TestCase):
    def test_every_block_is_from_a_tested_file(self) -> None:
        n_blocks = 0
        for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*/README.md")]:
            for language, block in re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE):
                n_blocks += 1
                sources = [squeezed(path.read_text()) for pattern in TESTED[language] for path in ROOT.glob(pattern)]
                # A blank line may stand for code that is left out.
                pattern = ".*".join(re.escape(squeezed(part)) for part in block.split("\n\n"))
                with self.subTest(page=page.name, block=block.splitlines()[0]):
                    self.assertTrue(any(re.search(pattern, source) for source in sources))
        self.assertGreater(n_blocks, 0)


if __name__ == "__main__":
    unittest.main()
