#!/bin/sh
# Install what pip cannot, through the system's package manager; or print the one line that does.
#
#   compiler   gfortran, a C compiler, and Python's venv module and headers
#   tests      what the tests of the Fortran library and of outputs use as well; without it they skip
#   matrix     the second compiler and valgrind, for `make test-matrix`
set -eu
wanted=${1:?say compiler, tests or matrix}
python=${PYTHON:-python3}

has() { command -v "$1" >/dev/null 2>&1; }

python_can_build() {
    "$python" -c '
import ensurepip, os, sys, sysconfig
sys.exit(not os.path.exists(sysconfig.get_path("include") + "/Python.h"))' 2>/dev/null
}

# The packages that complete this Python, each with its version in place of the %.
for_python() {
    python_can_build && return
    echo " $*" | sed "s/%/$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')/g"
}

is_complete() {
    if [ "$wanted" = compiler ]; then
        has "${FC:-gfortran}" && has "${CC:-cc}" && python_can_build
    elif has dpkg-query; then
        # shellcheck disable=SC2086
        [ "$(dpkg-query -W -f '${Status}\n' $packages 2>/dev/null | grep -c 'ok installed')" \
            -eq "$(echo $packages | wc -w)" ]
    elif [ "$wanted" = tests ]; then
        has mpifort && has cmake && has pkg-config
    else
        has "${packages%% *}"
    fi
}

root=yes
if has apt-get; then
    install="apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends"
    compiler="gfortran gcc libc6-dev$(for_python python%-venv python%-dev)"
    tests="g++ libopenmpi-dev openmpi-bin cmake pkg-config cdo nco"
    matrix="flang-19 libomp-19-dev valgrind"
elif has dnf; then
    install="dnf install -q -y"
    compiler="gcc-gfortran gcc$(for_python python%-devel)"
    tests="gcc-c++ openmpi-devel cmake pkgconf cdo nco"
    matrix="flang valgrind"
elif has pacman; then
    install="pacman -S --needed --noconfirm"
    compiler="gcc-fortran gcc"
    tests="openmpi cmake pkgconf"
    matrix="valgrind"
elif has brew; then
    install="brew install"
    compiler="gcc"
    tests="open-mpi cmake pkgconf cdo nco"
    matrix="flang"
    root=no
else
    install="conda install -y -c conda-forge"
    compiler="gfortran c-compiler"
    tests="openmpi cmake pkg-config cdo nco"
    matrix="valgrind"
    root=unknown
fi
case $wanted in
    compiler) packages=$compiler ;;
    tests) packages=$tests ;;
    matrix) packages=$matrix ;;
esac
is_complete && exit 0

line="$install $packages"
if [ $root = no ] || { [ $root = yes ] && [ "$(id -u)" = 0 ]; }; then
    echo "Installing with the system's package manager: $packages"
    sh -c "$line" >/dev/null && exit 0
elif [ $root = yes ] && has sudo && sudo -n true 2>/dev/null; then
    echo "Installing with the system's package manager, through sudo: $packages"
    sudo -n sh -c "$line" >/dev/null && exit 0
fi

[ $root = yes ] && line="sudo sh -c '$line'"
if [ "$wanted" = compiler ]; then
    printf 'mixphase needs a Fortran compiler. Run this, then make again:\n\n    %s\n\n' "$line" >&2
    echo "(Without one, 'pip install .' still works, on the slower NumPy backend.)" >&2
    exit 1
fi
printf 'Some tests will skip until you run:\n\n    %s\n\n' "$line" >&2
