#!/usr/bin/env bash
# Build the sdist, and from it a manylinux wheel:  scripts/build-wheel.sh .venv/bin/python dist
#
# That Python needs the build requirements and the extra "wheel".
set -euo pipefail
python=${1:?usage: build-wheel.sh PYTHON FOLDER}
folder=${2:?usage: build-wheel.sh PYTHON FOLDER}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

quietly() { "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2 && return 1; }; }

echo "Compiling the wheel, which takes a minute or two"
quietly "$python" -m build --no-isolation --outdir "$scratch/built" "$(dirname "$0")/.."
if [ "$(uname)" = Linux ]; then
    # auditwheel finds the oldest C library that suffices, and runs patchelf from the path.
    PATH=$(dirname "$python"):$PATH quietly "$python" -m auditwheel repair --strip \
        --wheel-dir "$scratch/built" "$scratch"/built/*.whl
    rm "$scratch"/built/*-linux_*.whl
fi
mkdir -p "$folder"
for file in "$scratch"/built/*; do
    mv "$file" "$folder"
    echo "$folder/${file##*/}"
done
