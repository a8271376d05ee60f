#!/usr/bin/env bash
# Installs the light package and the full one outside the checkout, and uses each with the machine's own Node.
# With --git, the full one comes from a git URL of the last commit. That is slower, because npm must build it.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
PATH=$(tr : '\n' <<<"$PATH" | grep -v node_modules | paste -sd:)

install() {
  mkdir "$scratch/$1"
  cd "$scratch/$1"
  echo '{ "private": true, "type": "module" }' >package.json
  npm install --prefer-offline --no-audit --no-fund --loglevel=error "$2"
  cp "$checkout"/test/package/* .
  echo "The $1 package takes $(du -sk node_modules | cut -f1) kB, on Node $(node --version)."
}

cd "$checkout"
full=$scratch/$(npm pack --silent --pack-destination "$scratch")
light=$(node_modules/.bin/node scripts/pack-light.ts "$scratch")
if [ "${1:-}" = --git ]; then full="git+file://$checkout#$(git rev-parse HEAD)"; fi

install light "$light"
"$checkout/node_modules/.bin/tsc" --strict --module nodenext --noEmit types.ts client-types.ts
node --test library.mjs light.mjs

install full "$full"
node --test library.mjs installed.mjs
