"""Files saved by a release must open, whole, in every later one. Never edit tests/stored/."""

import json
import shutil
from pathlib import Path

import pytest

import utrp_mip as utrp

STORED = Path(__file__).parent / "stored"


def assert_holds(whole, part):
    if isinstance(part, dict):
        for key, value in part.items():
            assert_holds(whole[key], value)
    elif isinstance(part, list):
        for ours, stored in zip(whole, part, strict=True):
            assert_holds(ours, stored)
    else:
        assert whole == part


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_it_opens_whole_and_rescores(path):
    result = utrp.Result.load(path).with_network()
    assert_holds(json.loads(result.to_json()), json.loads(path.read_text()))
    for solution in result.solutions:
        again = utrp.evaluate(result.instance, solution.routes, result.rules)
        assert (again.att, again.feasible) == (pytest.approx(solution.att), True)


def test_it_resumes_as_a_checkpoint_with_its_proof(tmp_path):
    checkpoint = shutil.copy(STORED / "format-1-solve.json", tmp_path)
    rules, run = (
        utrp.Rules(4, max_stops=8),
        {"method": "anneal", "iterations": 1, "seeding": "none"},
    )
    result = utrp.solve(
        utrp.read("mandl"), rules, max_operator_cost=100, checkpoint=checkpoint, **run
    )
    assert result.status == "optimal"


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "later.json").write_text('{"format_version": 99}')
    with pytest.raises(utrp.InputError, match="newer utrp-mip"):
        utrp.Result.load(tmp_path / "later.json")
