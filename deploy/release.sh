#!/bin/sh
# Builds release archives and their checksums in dist/.
#
#   deploy/release.sh VERSION [OS/ARCH...]
set -eu
cd "$(dirname "$0")/.."
version=${1:?usage: deploy/release.sh VERSION [OS/ARCH...]}
shift
case $version in *[!0-9A-Za-z.+-]*) echo "a version is letters, digits, dots, + and -, as in 3.0.0" >&2 && exit 2 ;; esac
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p dist
for target; do
	name=reachlabel-$version-${target%/*}-${target#*/}
	export CGO_ENABLED=0 GOOS="${target%/*}" GOARCH="${target#*/}"
	go build -trimpath -ldflags "-s -w -X main.release=$version" -o "$work/$name/" ./cmd/reachlabel
	mkdir -p "$work/$name/clients/js" "$work/$name/clients/python/reachlabel"
	cp -R README.md LICENSE docs "$work/$name/"
	for file in clients/js/example.* clients/js/package.json clients/js/reachlabel.js \
		clients/python/README.md clients/python/pyproject.toml clients/python/reachlabel/*.py clients/python/reachlabel/py.typed; do
		# The readers report the same version as the command.
		sed -E "s/^(__version__ =|export const version =|  \"version\":) \"[^\"]*\"/\1 \"$version\"/" "$file" >"$work/$name/$file"
	done
	# The licences of the modules that are linked in go with the binary.
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/reachlabel | sort -u | while read -r module dir; do
		for file in "$dir"/LICEN[CS]E* "$dir"/NOTICE* "$dir"/COPYING* "$dir"/UNLICENSE; do
			[ ! -f "$file" ] || { printf '\n==== %s\n\n' "$module" && cat "$file"; }
		done
	done >"$work/$name/THIRD-PARTY-LICENSES"
	tar -C "$work" -czf "dist/$name.tar.gz" "$name"
	echo "dist/$name.tar.gz"
done
cd dist
{ sha256sum reachlabel-"$version"-*.tar.gz || shasum -a 256 reachlabel-"$version"-*.tar.gz; } >"reachlabel-$version.sha256"
