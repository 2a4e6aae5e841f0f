"""Runs inside the guest: makes a USB device on the kernel's own loop-back controller.

`gadget.py printer ID` is a USB printer, whose other end is the host's "printer" port.
`gadget.py acm` and `gadget.py hid` are a Zebra scanner in serial mode and in HID POS mode.
The device is unplugged when this program is stopped.
"""

import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

GADGET = Path("/sys/kernel/config/usb_gadget/test")
# Usage page 0x8C (barcode scanner), usage 2, with one input report of 56 bytes of decoded data.
HID_POS = bytes.fromhex("058c 0902 a101 09fe 1500 26ff00 7508 9538 8102 c0")
kind = sys.argv[1]
DEVICES = {
    "printer": (0x1209, "Label printer", {"pnp_string": sys.argv[-1].encode()}),
    "acm": (0x05E0, "Symbol Bar Code Scanner", {}),
    "hid": (0x1209, "Cheap reader", {"report_length": b"56", "report_desc": HID_POS}),
}


def relay():
    """One thread does both ways: the gadget's driver cannot write while a read of it waits."""
    while not Path("/dev/usb/lp0").exists():
        time.sleep(0.1)
    ends = [os.open(name, os.O_RDWR) for name in ("/dev/g_printer0", "/dev/virtio-ports/printer")]
    while True:
        for end in select.select(ends, [], [])[0]:
            data, other = os.read(end, 8192), ends[1 - ends.index(end)]
            while data:
                data = data[os.write(other, data) :]


vendor, product, attributes = DEVICES[kind]
subprocess.run(["modprobe", "-a", "dummy_hcd", "libcomposite"], check=True)
function, config = GADGET / f"functions/{kind}.0", GADGET / "configs/c.1"
folders = [GADGET, GADGET / "strings/0x409", config, function]
for folder in folders:
    folder.mkdir()
(GADGET / "idVendor").write_text(hex(vendor))
(GADGET / "idProduct").write_text("0x0001")
(GADGET / "strings/0x409/product").write_text(product)
for name, value in attributes.items():
    (function / name).write_bytes(value)
(config / "function").symlink_to(function)
signal.signal(signal.SIGTERM, lambda *_: sys.exit())
(GADGET / "UDC").write_text("dummy_udc.0")
try:
    relay() if kind == "printer" else signal.pause()
finally:
    os.closerange(3, 100)
    (GADGET / "UDC").write_text("\n")
    (config / "function").unlink()
    for folder in reversed(folders):
        folder.rmdir()
