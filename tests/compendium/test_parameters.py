import ast

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from torusct._support.parameters import Parameters, declared, typed


def injected(default, value):
    cells = [f'output_dir = ""\nx = {default!r}', f"# Parameters\nx = {value!r}"]
    return Parameters.of(cells, {"x": value}).values["x"]


def test_papermills_texts_are_read_by_the_type_of_the_default():
    cells = ['output_dir = ""\nflag = True\npair = [1, 2]', '# Parameters\nflag = "false"\npair = "[2, 1]"']
    variables = {"flag": "false", "pair": "[2, 1]"}
    assert Parameters.of(cells, variables).values == variables == {"flag": False, "pair": [2, 1]}
    with pytest.raises(ValueError, match="a value like True"):
        Parameters.of(cells, {"flag": "nope", "pair": [1]})


@pytest.mark.parametrize(
    ("default", "text", "wanted"),
    [
        ([0.1], "[1e-3, 1e-2]", [0.001, 0.01]),
        ([1, 2], "[1e-3, 5]", [0.001, 5]),
        ([0.1], "1e-3", [0.001]),
        (0.1, "1e-3", 0.001),
        ([[0.1, 1]], "[[1e-3, 2]]", [[0.001, 2]]),
        ([], "[1e-3, tv]", [0.001, "tv"]),
        (["tv"], "[1e-3, sobolev]", ["1e-3", "sobolev"]),
        (None, "[1e-3, 1e-2]", [0.001, 0.01]),
        (None, "1e-3", 0.001),
        (None, "scan.h5", "scan.h5"),
        (None, "'2024'", "2024"),
        ({"alpha": 0.1, "name": "a"}, "{alpha: 1e-3, name: 1e3}", {"alpha": 0.001, "name": "1e3"}),
        ("a", "1e-3", "1e-3"),
    ],
)
def test_numbers_that_yaml_leaves_as_text_are_read(default, text, wanted):
    assert injected(default, yaml.safe_load(text)) == wanted


@pytest.mark.parametrize("text", ["tv,sobolev", "[tv, sobolev]", "['tv', 'sobolev']"])
def test_a_list_of_words_needs_no_quotes(text):
    assert typed("x", text, ["none"]) == ["tv", "sobolev"]


def test_a_word_in_a_list_of_numbers_is_refused():
    with pytest.raises(ValueError, match=r"the parameter x takes a value like \[0.1\]"):
        injected([0.1], ["1e-3", "small"])


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_a_list_arrives_as_it_was_typed(numbers):
    assert injected([1.0], yaml.safe_load(repr(numbers))) == typed("x", repr(numbers), [1.0]) == numbers


@pytest.mark.parametrize("magic", ["%matplotlib inline", "!echo hello", "files = !ls", "%%time", "%%capture out"])
def test_a_magic_hides_no_parameter(magic):
    assert ast.literal_eval(declared(f"{magic}\nnoise = 0.02")["noise"]) == 0.02
