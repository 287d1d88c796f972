#!/bin/sh
# Installs the system libraries that Aferidor lacks or, where it may not, names them.
# Usage: system-libraries.sh PYTHON [venv]
set -eu
python=$1
missing=

loads() {
    "$python" -c '
import ctypes, ctypes.util, sys
ctypes.CDLL(ctypes.util.find_library(sys.argv[1]) or f"lib{sys.argv[1]}.so.0")' "$1" 2>/dev/null
}

if [ "${2:-}" = venv ]; then
    "$python" -c 'import ensurepip' 2>/dev/null || missing=" python3-venv"
else
    loads pango-1.0 || missing="$missing libpango-1.0-0"
    loads pangoft2-1.0 || missing="$missing libpangoft2-1.0-0"
    loads harfbuzz-subset || missing="$missing libharfbuzz-subset0"
    find /usr/share/fonts /usr/local/share/fonts /Library/Fonts "$HOME/.local/share/fonts" "$HOME/Library/Fonts" \
        -name 'DejaVuSans.ttf' 2>/dev/null | grep -q . || missing="$missing fonts-dejavu-core"
fi
[ -n "$missing" ] || exit 0

as_root=
[ "$(id -u)" = 0 ] || as_root="sudo -n"
if command -v apt-get >/dev/null && $as_root true 2>/dev/null; then
    echo "Installing$missing"
    $as_root apt-get update -qq
    # shellcheck disable=SC2086
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing >/dev/null
else
    echo "These system packages are missing (Debian's names). Install them and try again:" >&2
    echo "    sudo apt-get install$missing" >&2
    exit 1
fi
