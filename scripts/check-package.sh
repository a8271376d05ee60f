#!/usr/bin/env bash
# Installs the packed package outside the checkout, and uses it with the machine's own Node.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
project=$(mktemp -d)
trap 'rm -rf "$project"' EXIT
PATH=$(tr : '\n' <<<"$PATH" | grep -v node_modules | paste -sd:)
cd "$project"

echo '{ "private": true, "type": "module" }' >package.json
(cd "$checkout" && npm pack --silent --pack-destination "$project")
npm install --prefer-offline --loglevel=error ./flymatch-*.tgz
cp "$checkout"/test/package/* .

"$checkout/node_modules/.bin/tsc" --strict --module nodenext --noEmit types.ts
node --test installed.mjs
