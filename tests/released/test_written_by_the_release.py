"""The release fills a station and shows all that is in it. Today's code must show the same."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.released.releases import losses, run
from tests.support import EXAMPLES, ROOT

BOUND_BY_HAND = ("30001234567890", "9780000000019")


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored") / "station"
    run("store", release, folder, release / EXAMPLES.relative_to(ROOT))
    shutil.copytree(folder, folder.with_name("untouched"))
    with closing(sqlite3.connect(folder / "data/catalogue.db")) as db:
        codes = db.execute("select code from codes union select code from new_codes").fetchall()
    return folder, [*(f"{code:013}" for (code,) in codes), *BOUND_BY_HAND]


def shown(tree, stored, how):
    """In the same folder each time, since the settings and the sources' state name it."""
    folder, codes = stored
    shutil.rmtree(folder)
    shutil.copytree(folder.with_name("untouched"), folder)
    return run("show", tree, folder, how, *codes)


@pytest.mark.parametrize("how", ["as it is", "corrections file", "backup"])
def test_it_opens_whole(release, stored, how):
    then = shown(release, stored, how)
    assert len(then["labels"]) > 70 and len(then["corrections"]) > 12
    assert len(then["jobs"]) == (0 if how == "corrections file" else 14)
    assert losses(then, shown(ROOT, stored, how)) == []
