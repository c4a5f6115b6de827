#!/usr/bin/env bash
# The wheel and a git install of HEAD must each run the demo, away from the checkout.
set -euo pipefail
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

.venv/bin/python -m build --outdir "$scratch" . >"$scratch/build.log" 2>&1 || { cat "$scratch/build.log"; exit 1; }
cd "$scratch"

try() {
    "$checkout/.venv/bin/python" -m venv --without-pip "$1"
    # The demo compiles what it imports, which is a small part of what is installed.
    "$checkout/.venv/bin/python" -m pip --python "$1/bin/python" install --no-compile \
        --quiet --disable-pip-version-check --constraint "$checkout/constraints.txt" "$2"
    "$1/bin/tankwake" demo --once --data-dir "$1-demo" >"$1.log" 2>&1 || { cat "$1.log"; return 1; }
    echo "$1: $(grep 'Measured CO2' "$1.log")"
}

try wheel "$(echo tankwake-*.whl)" &
wheel=$!
failed=0
try git "git+file://$checkout" &
wait $! || failed=1
wait $wheel || failed=1
exit $failed
