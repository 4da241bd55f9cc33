#!/usr/bin/env bash
# Builds the wheel, installs it into the empty environment $1, and uses it from outside the checkout.
set -euo pipefail
bin="$(cd "$1" && pwd)/bin"
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT

"$bin/pip" wheel --quiet --no-deps --wheel-dir "$scratch" "$checkout"
"$bin/pip" install --quiet "$scratch"/*.whl
cd "$scratch"
THERMOSCAPE_CACHE="$scratch/cache" "$bin/python" -I "$checkout/tools/use_installed.py"
