#!/bin/sh
# Usage: tools/venv.sh FOLDER [ARGUMENT...]
# Makes a virtual environment in FOLDER and runs `pip install ARGUMENT...` in it, with uv if that
# is there. PYTHON chooses the interpreter.
set -eu
venv=$1
shift

fail() {
    printf 'fxto: %s\n' "$1" >&2
    exit 2
}

suitable() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null
}

has_uv() {
    uv --version >/dev/null 2>&1
}

# The tested versions come first.
find_python() {
    for python in python3.12 python3.13 python3 python python3.14; do
        suitable "$python" && return
    done
    versions=$(pyenv root 2>/dev/null || echo "${PYENV_ROOT:-${HOME:-}/.pyenv}")/versions
    for python in "$versions"/3.*/bin/python; do
        suitable "$python" && return
    done
    has_uv || return 1
    python=$(uv python find --system '>=3.12' 2>/dev/null) && return
    uv python install 3.12 >&2 && python=$(uv python find --system 3.12)
}

[ "$(uname -sm)" = "Linux x86_64" ] || fail "DOLFINx's wheel is for Linux on x86-64, and this is \
$(uname -sm). Use conda or the container; docs/install.md has both."

if [ -x "$venv/bin/python" ]; then
    python=$venv/bin/python
    suitable "$python" || fail "$venv holds a Python older than 3.12. Remove that folder."
elif [ -n "${PYTHON:-}" ]; then
    python=$PYTHON
    suitable "$python" || fail "PYTHON is $python, which is no Python 3.12 or newer. Name another."
else
    find_python || fail "Python 3.12 or newer is needed, and none was found. Install it: \
'sudo apt-get install python3-dev python3-venv' on Debian 13 or Ubuntu 24.04, \
'sudo dnf install python3.12-devel' on Fedora or RHEL, and elsewhere 'pyenv install 3.12' or \
'uv python install 3.12'. If you have one, name it: make PYTHON=/path/to/python3.12"
fi

version=$("$python" -c 'import sysconfig; print(sysconfig.get_python_version())')
compiler=${CC:-$("$python" -c 'import sysconfig; print(sysconfig.get_config_var("CC"))')}
headers=$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
printf '#include <stdlib.h>\n' | $compiler -E - >/dev/null 2>&1 || fail "DOLFINx compiles its \
forms, and the C compiler '$compiler' is missing or does not work. Install it: \
'sudo apt-get install build-essential' or 'sudo dnf install gcc'."
[ -f "$headers/Python.h" ] || fail "DOLFINx compiles its forms, and Python's headers are not in \
$headers. Install them: 'sudo apt-get install python$version-dev' or \
'sudo dnf install python$version-devel'."

if has_uv; then
    [ -x "$venv/bin/python" ] || uv venv --quiet --allow-existing --python "$python" "$venv"
    uv pip install --compile-bytecode --python "$venv/bin/python" "$@"
else
    [ -x "$venv/bin/python" ] || "$python" -m venv --without-pip "$venv"
    "$venv/bin/python" -m pip --version >/dev/null 2>&1 ||
        "$venv/bin/python" -m ensurepip --default-pip >/dev/null ||
        fail "This Python has no pip. Install it: 'sudo apt-get install python$version-venv'."
    "$venv/bin/python" -m pip install "$@"
fi
