#!/usr/bin/env bash
# Install what the cholmod and petsc backends need:  scripts/install-extras.sh .venv/bin/python
#
# What is already there is left alone.  What cannot be installed is named, and the script still
# succeeds, so that the rest of the tests can run.  With CI set, it fails.
set -u
python=${1:?usage: install-extras.sh PYTHON}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

imports() { "$python" -c "import $1" 2>/dev/null; }

pip_install() { "$python" -m pip install --quiet --disable-pip-version-check "$@"; }

at_least() { [ "$(printf '%s\n' "$2" "$1" | sort -V | head -n 1)" = "$2" ]; }

# Succeeds quietly on a system without apt, which may have the libraries by other means.
system_install() {
    command -v apt-get >/dev/null || return 0
    local package absent=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            absent+=("$package")
    done
    [ ${#absent[@]} -eq 0 ] && return 0
    if [ "$(id -u)" -ne 0 ]; then
        command -v sudo >/dev/null || return 1
        # Without a terminal, nobody is there to type a password.
        if [ -t 0 ]; then apt=(sudo "${apt[@]}"); else apt=(sudo -n "${apt[@]}"); fi
    fi
    echo "Installing ${absent[*]}"
    "${apt[@]}" update
    "${apt[@]}" install -y --no-install-recommends "${absent[@]}" >/dev/null
}

suitesparse_version() {
    local folder
    for folder in ${SUITESPARSE_INCLUDE_DIR:-} \
        {${CONDA_PREFIX:-/usr},/usr,/usr/local,/opt/homebrew}/include{/suitesparse,}; do
        if [ -f "$folder/SuiteSparse_config.h" ]; then
            awk '$2 == "SUITESPARSE_MAIN_VERSION" { main = $3 }
                 $2 == "SUITESPARSE_SUB_VERSION" { print main "." $3 }' \
                "$folder/SuiteSparse_config.h"
            return 0
        fi
    done
    return 1
}

install_cholmod() {
    imports 'sksparse.cholmod, threadpoolctl' && return 0
    system_install libsuitesparse-dev libopenblas-dev
    local version
    version=$(suitesparse_version) || return 1
    echo "Installing scikit-sparse for SuiteSparse $version"
    # scikit-sparse 0.5 needs SuiteSparse 7.4.
    { at_least "$version" 7.4 && pip_install 'scikit-sparse>=0.5,<0.6' threadpoolctl; } ||
        pip_install 'scikit-sparse>=0.4.16,<0.5' threadpoolctl
    imports 'sksparse.cholmod, threadpoolctl'
}

# Before 3.20, petsc4py does not build for Python 3.12 or later.
too_old() {
    ! at_least "$1" 3.20 && "$python" -c 'import sys; sys.exit(sys.version_info < (3, 12))'
}

# petsc4py must match the system's PETSc, and needs older build tools than pfsnm does.
build_petsc4py() {
    local version=$1 tools=('setuptools<72' wheel 'numpy>=2') pip=("$scratch/venv/bin/python" -m pip)
    if at_least "$version" 3.20; then tools+=('cython>=3,<3.1'); fi
    echo "Building petsc4py $version, which takes a minute or two"
    "$python" -m venv "$scratch/venv" &&
        "${pip[@]}" install --quiet --disable-pip-version-check "${tools[@]}" &&
        CFLAGS='-O0 -g0' "${pip[@]}" wheel --quiet --disable-pip-version-check --no-deps \
            --no-build-isolation --wheel-dir "$scratch/wheels" "petsc4py==$version"
}

install_petsc() {
    local modules='mpi4py, threadpoolctl, petsc4py.lib; petsc4py.lib.ImportPETSc()' version
    imports "$modules" && command -v mpiexec >/dev/null && return 0
    system_install petsc-dev openmpi-bin pkg-config
    version=$(pkg-config --modversion PETSc 2>/dev/null) || return 1
    if too_old "$version"; then
        petsc_advice="The system's PETSc $version is too old for $("$python" --version). Either
    use Python 3.11:  rm -r .venv && make test PYTHON=python3.11
    or build PETSc 3.20 or later with MUMPS, and name the folder that it is installed in:
        PKG_CONFIG_PATH=FOLDER/lib/pkgconfig bash $0 $python"
        return 1
    fi
    PETSC_DIR=$(pkg-config --variable=prefix PETSc)
    export PETSC_DIR
    pip_install 'mpi4py>=4' threadpoolctl || return 1
    if ! imports "$modules"; then
        build_petsc4py "$version" && pip_install --no-deps --force-reinstall "$scratch"/wheels/*.whl
    fi
    imports "$modules" && command -v mpiexec >/dev/null
}

failed=0
petsc_advice="It needs PETSc and MPI:
    sudo apt-get install petsc-dev openmpi-bin pkg-config && bash $0 $python"
install_cholmod || {
    failed=1
    echo "The cholmod backend is not available, so its tests will skip. It needs SuiteSparse:" >&2
    echo "    sudo apt-get install libsuitesparse-dev libopenblas-dev && bash $0 $python" >&2
}
install_petsc || {
    failed=1
    echo "The petsc backend is not available, so its tests will skip. $petsc_advice" >&2
}
[ "$failed" -eq 0 ] || [ -z "${CI:-}" ]
