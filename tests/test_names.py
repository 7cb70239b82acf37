"""One name stands for one thing."""

import ast
from collections import Counter

from support import ROOT


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_text("utf-8")) for path in (ROOT / "roomeq").rglob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    counts = Counter(node.name.lstrip("_") for node in nodes)
    assert counts["Filter"] == 1
    assert [name for name, count in counts.items() if count > 1] == []
