#!/bin/sh
# Print a Python that mixphase can use, or say how to get one. PYTHON, if set, is the only one tried.
set -eu

# For a virtual environment this prints the Python behind it, since make may replace the environment.
try() {
    "$1" -c 'import sys; sys.version_info < (3, 11) and sys.exit(1); print(sys._base_executable)' 2>/dev/null
}

if [ -n "${PYTHON:-}" ]; then
    try "$PYTHON" && exit 0
    echo "PYTHON=$PYTHON is not Python 3.11 or later. Name one that is, or leave PYTHON out." >&2
    exit 1
fi

# The versions that are tested come before any later one.
for name in python3 python3.14 python3.13 python3.12 python3.11 python3.15 python \
    "${PYENV_ROOT:-${HOME:-}/.pyenv}"/versions/3.1*/bin/python3; do
    try "$name" && exit 0
done

if command -v brew >/dev/null; then
    how="brew install python@3.13"
elif command -v dnf >/dev/null; then
    how="sudo dnf install python3.12"
else
    how="conda create -n mixphase -c conda-forge python=3.13 && conda activate mixphase"
fi
echo "mixphase needs Python 3.11 or later. Install it, for example with '$how', and run make again." >&2
exit 1
