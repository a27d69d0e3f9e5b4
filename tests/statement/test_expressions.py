import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pymoo_ukmopso.statement.expressions import Scope, explaining
from pymoo_ukmopso.statement.limits import read_limits
from pymoo_ukmopso.statement.parsing import names_in, parse

VALUES = {"a": 2.0, "b": -3.0, "metal": "tin"}
PIECES = [
    *"ab()[]{}+-*/%<>=,.:'\"`\\@_ \n\0",
    "**",
    "==",
    "1",
    "9e999",
    "abs(",
    "min(",
    " in ",
    " not ",
    " or ",
    "lambda",
    " if ",
    "__import__",
    "f'{",
    "1j",
]


@pytest.mark.parametrize(
    "text",
    [
        "-a ** 2 + b / 4",
        "abs(b) % a // 1",
        "max(a, b, 1) * min(a, b)",
        "sqrt(a) + log(exp(b))",
        "b < a <= 2",
        "not (a > 2 or b == -3)",
        "metal in ['tin', 'zinc'] and a != b",
        "metal not in ('tin',)",
    ],
)
def test_a_formula_means_what_it_means_in_python(text):
    assert Scope(VALUES).value(parse(text)) == pytest.approx(float(eval(text, vars(math) | VALUES)))


def test_odd_names():
    tree = parse("`yield (%)` * lambda + µ + _0 + (metal == '`a`')")
    assert names_in(tree) == ["yield (%)", "lambda", "µ", "_0", "metal"]


@pytest.mark.slow
@settings(max_examples=1500, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20))
@example("(" * 2400 + "a" + ")" * 2400)
@example("-" * 4999 + "a")
@example("a" + "+a" * 2400)
@example("9**9**9**9 < a")
@example("9" * 4000 + " < a")
@example("'a' * 99999999999 < a")
def test_any_text_is_worked_out_or_gets_a_value_error(text):
    try:
        values = dict.fromkeys(names_in(tree := parse(text)), np.ones((1, 1)))
        with explaining(text, values):
            assert np.size(Scope(values).value(tree)) == 1
            assert all(
                np.size(x.gap(Scope(values))[0]) == 1 for x in read_limits(text, parse(text), ())
            )
    except ValueError:
        pass


@pytest.mark.parametrize(
    "text",
    [
        "open('{}', 'w')",
        "__import__('os').mkdir('{}')",
        "a.real",
        "[a for a in '{}']",
        "(a := 1)",
        "a[b]",
        "a[:999999999]",
        "f'{{a}}'",
    ],
)
def test_code_is_refused_and_never_runs(text, tmp_path):
    with pytest.raises(ValueError, match="can't read"):
        parse(text.format((tmp_path / "made").as_posix()))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("text", ["x <= {}", "x - {} <= 0", "-x >= -{}", "x == {}"])
def test_limits_of_any_size_weigh_alike(text):
    for size in (6e7, 0.001):
        [limit] = read_limits(text.format(size), parse(text.format(size)), ())
        assert np.divide(*limit.gap(Scope({"x": 1.5 * size}))) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a + b {} 0.3", (0.1, 0.2)),
        ("a - b {} 0.1", (99.9, 99.8)),
        ("1000 * abs(a - b) / 2 {} 50", (99.8, 99.9)),
        ("a - b {} 0", (3e-12, 3e-12)),
    ],
)
def test_rounding_breaks_no_limit_and_meets_no_strict_one(text, values):
    scope = Scope(dict(zip("ab", values, strict=True)))
    gaps = {
        sign: read_limits(text.format(sign), parse(text.format(sign)), ())[0].gap(scope)[0]
        for sign in ("<=", ">=", "==", "<", ">")
    }
    assert {sign: np.sign(gap) for sign, gap in gaps.items()} == {
        "<=": 0,
        ">=": 0,
        "==": 0,
        "<": 1,
        ">": 1,
    }


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_comment_ends_with_its_line(end):
    assert names_in(parse(f"a <= 1  # the 'frame{end}and `b #2` == '#'")) == ["a", "b #2"]


@pytest.mark.parametrize(
    "text",
    ["sum(a * b)", "max(abs(a[1:] - a[:-1]))", "a[-1] + b[::2]", "min(b) - mean(a)", "sum(a < b)"],
)
def test_arrays_mean_what_they_mean_in_numpy(text, rng):
    a, b = rng.normal(size=(2, 3, 5))
    expected = [eval(text, {"mean": np.mean, "a": x, "b": y}) for x, y in zip(a, b, strict=True)]
    assert Scope({"a": a, "b": b}).value(parse(text)) == pytest.approx(
        np.reshape(expected, (3, -1))
    )


@pytest.mark.parametrize(
    ("text", "mend"),
    [("a ≤ 1", "as <="), ("(a < 1) & (b < 1)", "with `and`"), ("a <= 5 mm", "without its unit")],
)
def test_a_common_slip_gets_its_mend(text, mend):
    with pytest.raises(ValueError, match=mend):
        parse(text)
