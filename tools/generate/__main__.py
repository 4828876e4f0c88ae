"""Write every generated file from its source. `make generate` runs this.

python tools/generate           rewrite the files that are out of date
python tools/generate --check   name them, and exit with 1 if there are any
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "param"))  # these sources, and no installed copy

import calls
import constants
import exact_fits
import fits
import modules
from writing import MARK, ROOT


def main() -> int:
    texts = constants.files() | calls.files() | fits.files() | exact_fits.files()
    # A file with the mark that is no longer written is left over from a source that has gone.
    marked = [
        path
        for path in (ROOT / "fortran").rglob("*.*")
        if path.suffix in (".f90", ".inc", ".pyf") and MARK in path.read_text()[:400]
    ]
    texts |= modules.files(texts, marked)
    stale = [path for path, text in texts.items() if not path.exists() or path.read_text() != text]
    left_over = [path for path in marked if path not in texts]
    if "--check" in sys.argv:
        for path in (*stale, *left_over):
            print(f"{path.relative_to(ROOT)} is out of date; run `make generate`")
        return 1 if stale or left_over else 0
    for path in left_over:
        path.unlink()
    for path in stale:
        path.parent.mkdir(exist_ok=True)
        path.write_text(texts[path])
        print(f"wrote {path.relative_to(ROOT)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
