"""Runs inside the guest: logs, with the kernel's time stamps, each tone and each change of light.

Tones are the PC speaker's input events. Lights are the reports that go down the keyboard's cable.
"""

import os
import select
import struct
import subprocess

EV_SND = 0x12
SET_REPORT = b"\x21\x09"

subprocess.run(["modprobe", "usbmon"], check=True)
speaker = os.open("/dev/input/by-path/platform-pcspkr-event-spkr", os.O_RDONLY)
bus = os.open("/dev/usbmon0", os.O_RDONLY)
print("0 watching 0", flush=True)
while True:
    for source in select.select([speaker, bus], [], [])[0]:
        if source == speaker:
            events = struct.iter_unpack("qqHHi", os.read(speaker, 2400))
            for seconds, micros, kind, _, hertz in events:
                if kind == EV_SND:
                    print(f"{seconds}.{micros:06} tone {hertz}", flush=True)
        else:
            packet = os.read(bus, 1 << 20)
            if packet[8:10] == b"S\x02" and packet[40:42] == SET_REPORT and len(packet) == 49:
                seconds, micros = struct.unpack_from("qi", packet, 16)
                print(f"{seconds}.{micros:06} lights {packet[48]}", flush=True)
