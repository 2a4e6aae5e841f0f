import dataclasses
import math
import time

import pytest

from kiosk.station.printing import downtime


@pytest.mark.parametrize(
    ("behind", "files", "trusted"),
    [
        pytest.param(0, {}, True, id="a PC"),
        pytest.param(0, {"battery_voltage": "3012000"}, True, id="a Pi 5 with a battery"),
        pytest.param(0, {"since_epoch": "25"}, False, id="a clock that began at 1970"),
        pytest.param(0, {"battery_voltage": "4273"}, False, id="no battery, and a clock since set"),
        pytest.param(3e8, {}, False, id="a PC with a flat battery"),
        pytest.param(0, {"since_epoch": ""}, False, id="a clock that gives no time"),
    ],
)
def test_only_a_clock_that_ran_can_call_a_stop_short(tmp_path, monkeypatch, behind, files, trusted):
    for name, text in {"since_epoch": str(int(time.time() - behind)), **files}.items():
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(downtime, "HARDWARE_CLOCK", tmp_path)
    # After a weekend, the system has carried on from the time that it last saved.
    friday = dataclasses.replace(downtime.Moment.now(), boot="earlier", wall=time.time() - 40)
    assert math.isfinite(downtime.seconds_since(friday)) == trusted
    assert math.isfinite(downtime.seconds_since(downtime.Moment.now()))
