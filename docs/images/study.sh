#!/usr/bin/env bash
# Remakes study.png, with Chromium: ./run bash docs/images/study.sh
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
raingen demo --out "$scratch" >/dev/null
chromium --headless --no-sandbox --hide-scrollbars --window-size=1000,760 \
  --screenshot="$(dirname "$0")/study.png" "file://$scratch/report.html"
