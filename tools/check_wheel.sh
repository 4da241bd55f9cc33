#!/usr/bin/env bash
# Builds the wheel, installs it into an empty environment, and uses it from outside the checkout.
set -euo pipefail
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

python3 -m venv .venv
export VIRTUAL_ENV="$scratch/.venv"
.venv/bin/pip wheel --quiet --no-deps "$checkout"
python3 -m zipfile --list ./*.whl > contents
for needed in $(git -C "$checkout" ls-files core dashboard/thermoscape_dashboard); do
    grep -qF "${needed#*/} " contents || { echo "The wheel lacks $needed." >&2; exit 1; }
done
${INSTALL:-.venv/bin/pip install} --quiet ./*.whl
THERMOSCAPE_CACHE="$scratch/cache" .venv/bin/python -I "$checkout/tools/use_installed.py"
