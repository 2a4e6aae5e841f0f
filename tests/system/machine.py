"""A computer under QEMU: its power, its USB ports and a shell inside it."""

import json
import re
import socket
import subprocess
import time

from tests.support import need, wait_for

PATIENCE = 600  # seconds; the processor is emulated, and the host may be busy
PAGE_PORT = 8080
# Left to itself, QEMU takes the ports in turn. 6 to 8 are free for plugging a device in elsewhere.
USB_PORTS = {"scanner": "1", "printer": "2", "stick": "3", "keyboard": "4", "loudspeaker": "5"}


def wait(condition, seconds=PATIENCE):
    """As wait_for, at a pace that leaves the guest time to work."""
    return wait_for(lambda: condition() or time.sleep(0.5), seconds)


class Machine:
    def __init__(self, debian, disk, source, folder):
        self.debian, self.disk, self.source, self.folder = debian, disk, source, folder
        self.process = None
        self.plugged = set()

    def switch_on(self, clock="utc"):
        """`clock` is the date at which its hardware clock starts."""
        listeners = {name: self.listen(name) for name in ("monitor", "agent")}
        kernel_line = "root=/dev/vda rw console=ttyS0 quiet no_timer_check"
        # These only slow an emulated processor down.
        kernel_line += " mitigations=off norandmaps init_on_alloc=0 audit=0 cryptomgr.notests"
        # The guest reaches nothing. Its page can be reached from this machine's loopback alone.
        network = f"user,model=virtio,restrict=on,ipv6=off,hostfwd=tcp:127.0.0.1:0-:{PAGE_PORT}"
        options = f"""
            -accel tcg -smp 2 -m 1024 -nic {network} -nodefaults -vga std -display none
            -rtc base={clock} -audiodev wav,id=loudspeaker,path={self.folder}/heard.wav
            -kernel {self.debian}/kernel -initrd {self.debian}/initrd
            -drive file={self.disk},format=raw,if=virtio,cache=unsafe
            -drive file={self.source},format=raw,if=virtio,readonly=on
            -serial file:{self.folder}/console.log -qmp unix:{self.folder}/monitor
            -chardev socket,id=agent,path={self.folder}/agent
            -device virtio-serial -device virtserialport,chardev=agent,name=agent
            -device virtio-rng -device qemu-xhci,p2=8,p3=8 -machine pc,i8042=off
        """
        command = [need("qemu-system-x86_64"), *options.split(), "-append", kernel_line]
        self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL)
        self._monitor, self._agent = (self._accept(each) for each in listeners.values())
        self._monitor.readline()
        self.monitor("qmp_capabilities")
        assert json.loads(self._agent.readline()) == "ready"

    @property
    def page(self):
        """The address at which this machine reaches the guest's page."""
        table = self.monitor("human-monitor-command", **{"command-line": "info usernet"})
        return f"http://127.0.0.1:{re.search(r'HOST_FORWARD.*127.0.0.1 +([0-9]+)', table)[1]}"

    def pull_the_plug(self):
        """Kill QEMU: whatever the guest had not written to its disk is gone."""
        if self.process:
            self.process.kill()
            self.process.wait()
        self.plugged.clear()

    def listen(self, name):
        (self.folder / name).unlink(missing_ok=True)
        listener = socket.create_server(str(self.folder / name), family=socket.AF_UNIX)
        listener.settimeout(PATIENCE)
        return listener

    @staticmethod
    def _accept(listener):
        with listener, listener.accept()[0] as connection:
            connection.settimeout(6 * PATIENCE)
            return connection.makefile("rwb")

    def attempt(self, command):
        """Run a shell command as root: its exit status, output and error output."""
        _send(self._agent, command)
        return json.loads(self._agent.readline())

    def ask(self, socket_path, line):
        """The line with which a Unix socket in the guest answers, or "" if it does not."""
        _send(self._agent, [socket_path, line])
        return json.loads(self._agent.readline())

    def run(self, command):
        status, output, errors = self.attempt(command)
        assert status == 0, f"{command} gave {status}\n{output}\n{errors}"
        return output.strip()

    def monitor(self, command, /, **arguments):
        _send(self._monitor, {"execute": command, "arguments": arguments})
        while "event" in (reply := json.loads(self._monitor.readline())):
            pass
        assert "return" in reply, reply
        return reply["return"]

    def plug(self, name, driver, /, **options):
        if name in USB_PORTS:
            options.setdefault("port", USB_PORTS[name])
        self.monitor("device_add", id=name, driver=driver, **options)
        self.plugged.add(name)

    def unplug(self, name):
        self.monitor("device_del", id=name)
        devices = "/machine/peripheral"
        wait(lambda: name not in [each["name"] for each in self.monitor("qom-list", path=devices)])
        self.plugged.remove(name)

    def plug_stick(self, image):
        node = f"stick{time.monotonic_ns()}"
        file = {"driver": "file", "filename": str(image)}
        self.monitor("blockdev-add", driver="raw", file=file, **{"node-name": node})
        self.plug("stick", "usb-storage", drive=node, removable=True)

    def key(self, name, down):
        """Press or release a key, named by its place on a US keyboard, on the newest keyboard."""
        data = {"down": down, "key": {"type": "qcode", "data": name}}
        self.monitor("input-send-event", events=[{"type": "key", "data": data}])


def _send(stream, message):
    stream.write(json.dumps(message).encode() + b"\n")
    stream.flush()
