"""docs/warnings.md lists exactly the codes that the source can give."""

import ast
import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]
READ_BACK = ROOT / "parlimit" / "caveat.py"  # only here does a code come from a file


@cache
def codes_in_source():
    """By the place of each `Caveat(...)`: its code, or None if that is not a literal."""
    found = {}
    for path in (ROOT / "parlimit").rglob("*.py"):
        if path == READ_BACK or "Caveat" not in (source := path.read_text(encoding="utf-8")):
            continue
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "Caveat":
                is_literal = node.args and isinstance(node.args[0], ast.Constant)
                found[f"{path.relative_to(ROOT)}:{node.lineno}:{node.col_offset}"] = (
                    node.args[0].value if is_literal else None
                )
    return found


def test_every_code_is_a_literal_in_kebab_case():
    assert not [place for place, code in codes_in_source().items() if not re.fullmatch("[a-z]+(-[a-z]+)*", code or "")]


def test_the_page_gives_each_code_one_meaning_and_remedy():
    page = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `([^`]+)` \| \S.* \| \S.* \|$", page, re.MULTILINE)
    assert listed and len(listed) == len(set(listed))
    assert set(listed) == set(codes_in_source().values())
