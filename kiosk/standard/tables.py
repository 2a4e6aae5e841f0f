"""Reading the tables in data/, once, as the package loads."""

import csv
from importlib.resources import files


def read_table(name: str) -> list[dict[str, str]]:
    text = files(__package__).joinpath("data", name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))
