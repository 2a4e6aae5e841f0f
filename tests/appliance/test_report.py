from kiosk.appliance.report import report
from kiosk.settings_layer import write_layer
from kiosk.station.claim import invite
from kiosk.web_settings import WebSettings
from tests.support import station_settings, wait_for

SOURCES = """
# the old key was SECRET0
[[source]]
kind = "sru"
url = "http://name:SECRET1@127.0.0.1:9/SECRET2/sru?key=SECRET3"
username = "SECRET4"
password = "SECRET5 é"
"""


def test_a_report_has_the_facts_and_no_secret(running, config, data_dir, etiket):
    _, scanner, printer = running(SOURCES)
    source = {"kind": "catalogus", "key": "SECRET6", "url": "http://127.0.0.1:9"}
    write_layer(data_dir, {"labels": {"nonfiction": "siso"}, "source": [source]})
    scanner.scan("9789461300959")
    wait_for(lambda: printer.labels)
    text = etiket("doctor", "--report").stdout
    assert "SECRET" not in text
    assert "Not available" not in text
    for fact in (
        "Etiket 0.",
        'nonfiction = "siso"',
        "http://127.0.0.1:9",
        "30 records",
        "9789461300959",
    ):
        assert fact in text


def test_secrets_stay_out_when_the_settings_are_wrong(config, data_dir):
    code = invite(data_dir, WebSettings()).code
    for wrong in (
        '[web]\npasword = "SECRET1"',
        "[web]\npassword = SECRET1",
        '[[source]]\nkind = "url"\nurl = "example.org/SECRET1"',
        '[[source]]\nkind = "SECRET1"\nkey = "SECRET1"',
        '[[sources]]\napi_key = ["SECRET1"]',
        'key = "SECRET1"',
    ):
        config.write_text(f"{wrong}\n" + station_settings("/none"))
        text = report(config, data_dir)
        assert "fault  settings" in text
        assert "SECRET" not in text
        assert code not in text
