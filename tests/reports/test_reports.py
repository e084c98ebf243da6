import json
from pathlib import Path

import pytest

import sqv

HERE = Path(__file__).parent
ROWS = [json.loads(line) for line in (HERE / "manifest.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("engine", ["auto", "smt", "dense"])
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["id"])
def test_each_engine_gives_the_labelled_verdict(row, engine):
    options = {"engine": engine, "exact_phase": row.get("exact_phase"), "cross_check": True, "hints": False}
    result = sqv.validate(HERE / row["before"], HERE / row["after"], **options)
    cannot_prove = engine == "dense" and "parameters" in result.relation and row["expect"] == "equivalent"
    assert result.verdict == ("unknown" if cannot_prove else row["expect"])
