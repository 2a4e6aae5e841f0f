import contextlib

import pytest
from PIL import Image

from tests.support import EXAMPLES
from tests.system import station as stations


@pytest.fixture(scope="module")
def guest(request):
    with stations.new_station(getattr(request.module, "WITH_LIBRARIES", False)) as station:
        yield station


@pytest.fixture
def station(guest):
    """A module's one station. Its tests are a single story, and each builds on those before it."""
    yield guest
    # Pytest shows this when the test has failed.
    with contextlib.suppress(OSError, ValueError):
        print(guest.machine.attempt("journalctl --boot --lines=60 --output=short-precise")[1])


@pytest.fixture
def pictures(etiket, tmp_path):
    """The labels of some books as `etiket render` draws them on the host, on 2*9 stock."""
    etiket("import", EXAMPLES)

    def picture(code):
        assert etiket("render", code, "-o", tmp_path / "label.png").exit_code == 0
        label, stock = Image.open(tmp_path / "label.png"), Image.new("1", (160, 719), "white")
        stock.paste(label, (0, stock.height - label.height))
        return stock.size, stock.tobytes()

    return lambda *codes: [picture(code) for code in codes]
