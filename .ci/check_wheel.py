"""Fails if the wheel lacks a file of ava/ or conf/, such as a template or a stored instance."""

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PLACE_IN_WHEEL = {"ava": "ava", "conf": "ava/conf"}

needed = {
    f"{place}/{file.relative_to(ROOT / folder).as_posix()}"
    for folder, place in PLACE_IN_WHEEL.items()
    for file in (ROOT / folder).rglob("*")
    if file.is_file() and "__pycache__" not in file.parts and not file.name.startswith(".")
}
with zipfile.ZipFile(sys.argv[1]) as wheel:
    missing = sorted(needed - set(wheel.namelist()))
if missing:
    sys.exit(f"{sys.argv[1]} lacks {', '.join(missing)}. Does .gitignore hide them?")
print(f"The wheel holds all {len(needed)} files.")
