#!/bin/sh
# Names the Debian package to install when this machine cannot build Etiket's environment.
python=${1:-python3}

missing() {
    echo "$1 On Debian or Raspberry Pi OS: sudo apt install $2" >&2
    exit 1
}

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    missing "Etiket needs Python 3.11 or later." python3
# Python's own word size: 32-bit Raspberry Pi OS runs a 64-bit kernel, so uname would mislead.
if ! "$python" -c 'import sys; sys.exit(sys.maxsize < 2**32)' && [ -z "$ALLOW_32_BIT" ]; then
    echo "This is a 32-bit system. Some libraries that Etiket needs have no ready-made 32-bit" \
        "version, so the build would fail after a long wait. Install Raspberry Pi OS Lite" \
        "(64-bit), which runs on a Pi 3, 4, 5 or Zero 2. To try anyway, add ALLOW_32_BIT=1." >&2
    exit 1
fi
"$python" -c 'import ensurepip, venv' 2>/dev/null ||
    missing "Python cannot make a virtual environment." python3-venv
command -v "${CC:-cc}" >/dev/null ||
    missing "The evdev package needs a C compiler." "gcc libc6-dev"
[ -f "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
    missing "The evdev package needs Python's headers." python3-dev
echo '#include <linux/input.h>' | "${CC:-cc}" -E - >/dev/null 2>&1 ||
    missing "The evdev package needs the kernel's headers." "linux-libc-dev libc6-dev"
