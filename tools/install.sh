#!/bin/sh
# Bring .venv up to date with the exact pins. The argument, if not empty, is the Python to use.
set -eu

oldest=11 newest=15  # the versions of Python 3 for which every pin has a wheel
range="3.$oldest to 3.$newest"
stamp=.venv/.installed
python=${1:-}
case $python in "~/"*) python=$HOME/${python#"~/"} ;; esac  # not every shell expands it in PYTHON=~/...

holds() { "$1" -c "import sys; sys.exit(not $2)" 2>/dev/null; }
recent() { holds "$1" "sys.version_info >= (3, $oldest)"; }
supported() { holds "$1" "(3, $oldest) <= sys.version_info[:2] <= (3, $newest)"; }
has_venv() { "$1" -c 'import ensurepip, venv' 2>/dev/null; }
identity() { "$1" -c 'import os, sys; print(os.path.realpath(sys.base_prefix), sys.version)'; }
fail() { printf '%s\n' "$@" >&2; exit 1; }

# Whether the existing .venv works, and runs the Python that was named or else a supported one.
reusable() {
    .venv/bin/python -m pip --version >/dev/null 2>&1 || return 1
    if [ -n "$python" ]; then
        [ "$(identity "$python" 2>/dev/null)" = "$(identity .venv/bin/python)" ]
    else
        [ -e $stamp ] || supported .venv/bin/python
    fi
}

# The first supported Python on the path, preferring one that can create an environment.
choose() {
    candidates=python3 minor=$oldest fallback=
    while [ $minor -le $newest ]; do
        candidates="$candidates python3.$minor" minor=$((minor + 1))
    done
    for candidate in $candidates; do
        supported "$candidate" || continue
        if has_venv "$candidate"; then echo "$candidate"; return; fi
        fallback=${fallback:-$candidate}
    done
    echo "$fallback"
}

if ! reusable; then
    advice="Install one (Debian, Ubuntu: apt install python3.11 python3.11-venv; macOS: brew install python@3.$newest),
or name one: make PYTHON=/path/to/python3.$oldest ..."
    python=${python:-$(choose)}
    [ -n "$python" ] || fail "mshst needs Python $range for its pins, and none is on the path." "$advice"
    recent "$python" || fail "mshst needs Python $range for its pins, and $python is older or missing." "$advice"
    supported "$python" || echo "The pins have wheels for Python $range, and $python is newer." \
        "pip will try to compile some of them, which may fail." >&2
    has_venv "$python" || fail \
        "$python cannot create a virtual environment: its venv or ensurepip module is missing." \
        "Install it (Debian, Ubuntu: apt install python3-venv), then run make again."
    [ ! -e .venv ] || echo "Replacing .venv with one that runs $python"
    # If .venv is active, "python3" is inside the folder that is about to be cleared.
    "$("$python" -c 'import sys; print(sys._base_executable)')" -m venv --clear .venv
elif [ -e $stamp ] && [ -z "$(find requirements.lock pyproject.toml -newer $stamp)" ]; then
    exit 0
fi

echo "Installing the pinned packages into .venv, which takes a minute or two"
# Most of their files are never imported, and compiling them all would double the time.
install() { .venv/bin/python -m pip install --quiet --disable-pip-version-check --no-compile "$@"; }
install -r requirements.lock
install --no-deps --no-build-isolation -e .
touch $stamp
