#!/usr/bin/env bash
# Installs the package outside the checkout, and uses it with the machine's own Node.
# With --git, it comes from a git URL of the last commit. That is slower, because npm must build it.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

if [ "${1:-}" = --git ]; then
  package="git+file://$checkout#$(git -C "$checkout" rev-parse HEAD)"
else
  package=$(cd "$checkout" && npm run --silent pack:light -- "$scratch")
fi

PATH=$(tr : '\n' <<<"$PATH" | grep -v node_modules | paste -sd:)
cd "$scratch"
echo '{ "private": true, "type": "module" }' >package.json
npm install --prefer-offline --no-audit --no-fund --loglevel=error "$package"
cp "$checkout"/test/package/* .
echo "The package takes $(du -sk node_modules | cut -f1) kB, on Node $(node --version)."
"$checkout/node_modules/.bin/tsc" --strict --module nodenext --noEmit types.ts client-types.ts
node --test library.mjs installed.mjs
