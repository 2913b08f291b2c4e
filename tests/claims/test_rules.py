"""What holds for the claims of all chapters."""

import ast
import inspect
from pathlib import Path

import pandas as pd
import pytest

from torusct import claims, tables


@pytest.mark.parametrize("name", claims.__all__)
def test_every_claim_states_a_rule_that_it_calls_and_that_a_test_names(name):
    module, tests = (
        getattr(claims, name),
        "".join(path.read_text("utf-8") for path in Path(__file__).parent.glob("*.py")),
    )
    calls = [node for node in ast.walk(ast.parse(inspect.getsource(module))) if isinstance(node, ast.Call)]
    called = {ast.unparse(call.func) for call in calls}
    made = [call for call in calls if ast.unparse(call.func) == "chapter.claim"]
    assert made
    for call in made:
        (rule,) = (ast.unparse(keyword.value) for keyword in call.keywords if keyword.arg == "rule")
        rule = rule.removesuffix(".__doc__")
        assert "tables.verdict" in called if rule == "tables.RULE" else rule in called and rule in tests, rule


def test_the_rule_of_the_tables_and_its_spread():
    def judged(ours, mean, sd):
        row = {"phantom": "flag", "case": "", "quantity": "l2", "paper": 100, "ours": ours, "mean": mean, "sd": sd}
        return tables.verdict(1, pd.DataFrame([row]))

    assert [judged(120, 120, 3), judged(117, 114, 1), judged(90, 90, 0)] == ["Reproduced"] * 3
    assert [judged(120, 120, 2), judged(150, 100, 1), judged(80, 80, 0)] == ["Not reproduced"] * 3
