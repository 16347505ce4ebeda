#!/usr/bin/env bash
# Install what is named, a wheel or a git URL, in a clean environment outside the checkout, and use it there.
set -euo pipefail
examples="$(cd "$(dirname "$0")/../examples" && pwd)"
folder="$(mktemp -d)"
trap 'rm -rf "$folder"' EXIT
python3 -m venv "$folder/env"
"$folder/env/bin/pip" install --quiet --disable-pip-version-check "$1"
cd "$folder"

offline=(env)
if unshare --net --map-root-user true 2>/dev/null; then offline=(unshare --net --map-root-user); fi
"${offline[@]}" env/bin/sbomfit check "$examples/bsi-2.1.spdx3.json" -s bsi-2.1 --format html -o report.html
"${offline[@]}" env/bin/sbomfit fix "$examples/bsi-2.1.cdx.json" -s bsi-2.1 --to spdx-3.0.1 -o fixed.json
"${offline[@]}" env/bin/sbomfit init "$examples/app.cdx.json" </dev/null
"${offline[@]}" env/bin/sbomfit create "$examples" --all-files --todo gaps.xlsx --format html -o new.json >values.html
_SBOMFIT_COMPLETE=bash_complete COMP_WORDS="sbomfit che" COMP_CWORD=1 env/bin/sbomfit | grep -q check
echo "The installed package works; run under: ${offline[*]}"
