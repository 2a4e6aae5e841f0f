from dataclasses import replace
from importlib.metadata import version

from prometheus_client.parser import text_string_to_metric_families

from kiosk.standard.profile import Profile
from kiosk.web.app import create_app
from kiosk.web.monitoring import METRICS
from kiosk.web.password import MAX_WRONG
from tests.station.shelf import PLAIN, SHELF, UNKNOWN
from tests.web.browser import PASSWORD
from tests.web.visitor import Visitor


def test_healthz_tells_only_whether_the_station_answers(station, tmp_path):
    up = station.app.test_client().get("/healthz")
    assert (up.status_code, up.text, up.headers.get("Set-Cookie")) == (200, "ok\n", None)
    down = create_app(tmp_path, station.settings).test_client().get("/healthz")
    assert (down.status_code, down.text) == (503, "down\n")


def test_prometheus_reads_the_metrics(station, visitor, data_dir):
    station.scan(UNKNOWN)
    station.scan(PLAIN)
    visitor.waits_for("Done")
    odd = 'a "b"\\\nc'
    app = create_app(data_dir, replace(station.settings, profiles={odd: Profile()}))
    reply = app.test_client().get("/metrics", auth=("anyone", PASSWORD))
    families = list(text_string_to_metric_families(reply.text))
    assert [(each.name, each.type) for each in families] == [
        (f"etiket_{name}", "gauge") for name in METRICS
    ]
    values = {(s.name, *s.labels.values()): s.value for each in families for s in each.samples}
    expected = {
        ("etiket_light", "fault"): 0,
        ("etiket_printer_connected", "1"): 1,
        ("etiket_labels_today", "default"): 1,
        ("etiket_labels_today", odd): 0,
        ("etiket_misses",): 1,
        ("etiket_info", version("etiket-kiosk")): 1,
        ("etiket_jobs_failed",): 0,
        ("etiket_catalogue_records",): len(SHELF),
    }
    assert {key: values[key] for key in expected} == expected


def test_metrics_take_a_bearer_token_or_a_session(station, visitor):
    bearer = {"Authorization": f"Bearer {PASSWORD}".encode().decode("latin-1")}
    assert station.app.test_client().get("/metrics", headers=bearer).status_code == 200
    assert visitor.open("/metrics").status == 200


def test_wrong_passwords_for_metrics_are_limited_and_lock_no_person_out(station):
    client = station.app.test_client()
    for _ in range(MAX_WRONG):
        assert client.get("/metrics", auth=("", "old")).status_code == 401
    assert client.get("/metrics", auth=("", PASSWORD)).status_code == 429
    assert Visitor(station.app).log_in().reply.request.path == "/"
