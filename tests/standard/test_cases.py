"""Untidy records and real barcodes, with their right results (model-labelled)."""

import json
from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")
EXPECTED = [json.loads(line) for line in (CASES / "cases.expected.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["id"])
def test_case(case, etiket, config):
    config.write_text('[profiles.siso]\nnonfiction = "siso"')
    assert etiket("import", CASES / "cases.mrk").exit_code == 0
    assert etiket("import", "--format", "winob", CASES / "winob.mrk").exit_code == 0
    options = [f"--{name}={case[name]}" for name in ("year", "profile") if name in case]
    found = json.loads(etiket("lookup", case["code"], *options, "--json").stdout)
    for key in case.keys() & {"status", "fields", "check"}:
        assert found[key] == case[key], case["why"]
