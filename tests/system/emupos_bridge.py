"""Runs on Debian's Python: emupos as a TM-T20III on the pty that is this program's input.

Its arguments are faults. It writes a JSON line for each cut label and each unknown command.
"""

import json
import os
import sys
import time
from importlib.resources import files

import yaml
from emupos.config import PrinterProfile
from emupos.printer.printer import Printer, PrinterFault

described = files("emupos").joinpath("profiles/printers/epson-tm-t20iii.yaml").read_text()
profile = PrinterProfile.model_validate(yaml.safe_load(described))
printer = Printer("label", profile, sensor_open_level="high", job_idle_timeout_ms=10**9)
printer.open_connection("pty", time.monotonic())
for fault in sys.argv[1:]:
    printer.set_fault(PrinterFault(fault), True, time.monotonic())
print("ready", flush=True)
while True:
    try:
        output = printer.receive("pty", os.read(0, 4096), time.monotonic())
    except OSError:  # the pty has been closed
        break
    for receipt in output.receipts:
        print(json.dumps({"png": receipt.png.hex()}), flush=True)
    for event in output.events:
        if "unknown" in event.type:
            print(json.dumps({"unknown": event.data}), flush=True)
    for write in output.writes:
        os.write(0, write.data)
