"""A program written against a release keeps working in every later one."""

import shutil

import griffe
import pytest

from tests.released.releases import PACKAGES, losses, run
from tests.support import EXAMPLES, ROOT

# A constant's value is no part of its name or signature: tables grow, and patterns get mended.
HARMLESS = (griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE,)


def load(tree):
    loader = griffe.GriffeLoader(search_paths=[tree], allow_inspection=False)
    packages = [loader.load(name, try_relative_path=False) for name in PACKAGES]
    loader.resolve_aliases(implicit=True, external=False)
    return packages


def breaks(old, new):
    return [
        f"{each.obj.path}: {each.kind.value} ({each.old_value!s:.60} -> {each.new_value!s:.60})"
        for before, after in zip(old, new, strict=True)
        for each in griffe.find_breaking_changes(before, after)
        if each.kind not in HARMLESS
    ]


@pytest.fixture(scope="module")
def released_names(release):
    return load(release)


@pytest.fixture(scope="module")
def released_interface(release, tmp_path_factory):
    return run("interface", release, tmp_path_factory.mktemp("station"), examples(release))


def examples(tree):
    return tree / EXAMPLES.relative_to(ROOT)


@pytest.fixture(scope="module")
def damaged(release, tmp_path_factory):
    """The release, less one of each kind of thing that the checks guard."""
    tree = shutil.copytree(release, tmp_path_factory.mktemp("damaged") / "tree")
    for file, old, new in (
        ("kiosk/render/sheet.py", "def sheet(", "def _sheet("),
        ("kiosk/cli/commands/demo.py", "import sheet", "import _sheet as sheet"),
        ("kiosk/text.py", "def code_cell(code: str)", "def code_cell(isbn: str, code: str = '')"),
        ("kiosk/cli/commands/sync.py", '"--allow-shrink",', '"--shrink", "allow_shrink",'),
        ("kiosk/cli/commands/export.py", '"deletions": done', '"deleted": done'),
        ("drivers/scanner/settings.py", "debounce: float = 1.0", "debounce: float = 2.0"),
        ("kiosk/web/monitoring.py", '"/healthz"', '"/health"'),
        ("kiosk/web/monitoring.py", '"jobs_held": "', '"held": "'),
        ("kiosk/station/cards.py", "99010009", "99010019"),
    ):
        (tree / file).write_text((tree / file).read_text().replace(old, new))
    return tree


def test_python_names_and_signatures(released_names):
    assert breaks(released_names, load(ROOT)) == []


def test_commands_json_settings_routes_metrics_and_cards(released_interface, release, tmp_path):
    assert losses(released_interface, run("interface", ROOT, tmp_path, examples(release))) == []


def test_the_check_of_names_can_fail(released_names, damaged):
    assert {each.partition(":")[0] for each in breaks(released_names, load(damaged))} == {
        "drivers.scanner.settings.ScannerSettings.__init__",
        "kiosk.render.sheet.sheet",
        "kiosk.text.code_cell",
    }


def test_the_check_of_the_rest_can_fail(released_interface, damaged, tmp_path):
    found = losses(released_interface, run("interface", damaged, tmp_path, examples(damaged)))
    assert set(found) >= {
        "/commands/sync/--allow-shrink is gone",
        "/json/export/deletions is gone",
        "/settings/scanner/debounce/default was 1.0, and is 2.0",
        "/routes/GET /healthz is gone",
        "/metrics/etiket_jobs_held is gone",
        "/cards/sync was '99010009', and is '99010019'",
    }
