#!/bin/sh
# For the Makefile: leave a working environment in VENV, or say at once why there can be none.
# usage: ensure-venv.sh VENV PYTHON [chosen]
# "chosen" says that the user named this Python. Otherwise an environment that works is kept, whoever made it.
set -eu
venv=$1 python=$2 chosen=${3:-}
least=$(sed -n 's/^requires-python = ">=\(.*\)"/\1/p' "$(dirname "$0")/pyproject.toml")

fail() { echo "$*" >&2; exit 1; }
version_of() { $1 -c 'import sys; print("%d.%d" % sys.version_info[:2])' 2>/dev/null; }
home_of() { $1 -c 'import os, sys; print(os.path.realpath(sys.base_prefix) + sys.version)'; }
is_new_enough() { [ "${1%.*}" -eq "${least%.*}" ] && [ "${1#*.}" -ge "${least#*.}" ]; }

check_python() {
    remedy="Name one that is, as in: make demo PYTHON=python3.12"
    found=$(version_of "$python") || fail "'$python' does not run. Python $least or later is needed. $remedy"
    is_new_enough "$found" || fail "'$python' is Python $found, and $least or later is needed. $remedy"
}

# Prints why the environment will not do, or nothing.
fault() {
    inside=$venv/bin/python
    if ! version=$(version_of "$inside"); then
        echo "its Python no longer runs"
    elif ! is_new_enough "$version"; then
        echo "it was made by Python $version"
    elif [ -n "$chosen" ] && [ "$(home_of "$inside")" != "$(home_of "$python")" ]; then
        echo "it was made by another Python than '$python'"
    elif [ ! -d "$venv/lib/python$version" ] && [ ! -d "$venv/lib/python${version}t" ]; then
        echo "the Python that made it has been replaced"
    elif ! $inside -c 'import pip' 2>/dev/null && ! $inside -m ensurepip >/dev/null 2>&1; then
        echo "it has no pip"
    fi
}

[ -z "$chosen" ] || check_python
reason=$(fault)
[ -n "$reason" ] || exit 0
check_python
if [ -f "$venv/pyvenv.cfg" ]; then
    echo "Making $venv again, as $reason."
elif [ -n "$(ls -A "$venv" 2>/dev/null)" ]; then
    fail "$venv is not a virtual environment, and is not empty. Move it, or name another: make demo VENV=env"
fi
$python -m venv --clear "$venv"
