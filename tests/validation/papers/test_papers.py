"""The papers' figures: a sample of cells with few replicates, and under `slow` every cell."""

import pytest

from tests.validation.papers import __main__ as command
from tests.validation.papers.catalogue import TABLES
from tests.validation.papers.figures import (
    AGREES,
    DIFFERS,
    EXPLAINED,
    Claim,
    Figure,
    Table,
    judge,
)

QUICK_EFFORT = 0.15


def differing(table, rows, effort):
    outcomes = table.outcomes(rows, effort)
    assert len(outcomes) >= len(rows)
    return [outcome for outcome in outcomes if outcome.verdict == DIFFERS]


@pytest.mark.parametrize("table", [t for t in TABLES if t.sample], ids=lambda table: table.name)
def test_a_sample_of_cells(table):
    assert not differing(table, table.sample, QUICK_EFFORT)


@pytest.mark.slow
@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
def test_every_cell(table):
    assert not differing(table, table.rows, 1)


WRONG = Figure("", "0.50", 0.52, 0.004)


@pytest.mark.parametrize(
    ("figure", "verdict"),
    [
        (Figure("", "0.50", 0.504), AGREES),
        (Figure("", "0.500", 0.504), DIFFERS),
        (Figure("", "0.50", 0.52, 0.005), AGREES),
        (WRONG, DIFFERS),
        (Figure("", "0.50", float("nan"), 1), DIFFERS),
        (WRONG.explained("", lambda: Figure("", "0.52", 0.52)), EXPLAINED),
        (WRONG.explained("", lambda: Figure("", "0.56", 0.52)), DIFFERS),
        (Claim("", "> 0", 0.04, 0.01), AGREES),
        (Claim("", "> 0", 0.02, 0.01), DIFFERS),
    ],
)
def test_only_rounding_chance_or_evidence_excuses_a_difference(figure, verdict):
    assert judge(figure, 1).verdict == verdict


def test_the_command_prints_the_figures_side_by_side(capsys):
    assert command.main(["seier, table 5"]) == 0
    (line,) = [line for line in capsys.readouterr().out.splitlines() if "greater at 0.05" in line]
    published, ours, error, verdict = line.split()[3:]
    assert (published, float(error), verdict) == ("1.857", 0, AGREES)
    assert float(ours) == pytest.approx(1.857, abs=0.0005)


def test_the_command_fails_on_an_unexplained_difference(monkeypatch, capsys):
    monkeypatch.setattr(command, "TABLES", [Table("wrong", [1], lambda row, effort: [WRONG])])
    assert command.main([]) == 1
    assert "In all, DIFFERS: 1" in capsys.readouterr().out
