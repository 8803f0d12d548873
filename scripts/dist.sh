#!/usr/bin/env bash
# Builds a release into dist/: static archives, Debian packages, the npm package, the wheel and checksums.
#
# Usage: [VERSION=1.2.3] [PLATFORMS='linux/amd64 …'] scripts/dist.sh NFPM PYTHON
set -euo pipefail
umask 022

nfpm=$1 python=$2
commit=$(git rev-parse HEAD)
# With no tag to go by, a version that any release is newer than.
VERSION=${VERSION:-$(git describe --tags --match 'v[0-9]*' --dirty 2>/dev/null || echo "0.0.0-g${commit:0:12}")}
export VERSION=${VERSION#v}

rm -rf dist
mkdir dist
for platform in ${PLATFORMS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64}; do
	os=${platform%/*} arch=${platform#*/}
	name=mfad_${VERSION}_${os}_$arch
	stage=dist/$name
	echo "dist: $name"

	mkdir -p "$stage/config" "$stage/api"
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -tags nomsgpack -trimpath \
		-ldflags "-s -w -X main.version=v$VERSION -X main.commit=$commit" -o "$stage/" ./cmd/mfad
	cp -R LICENSE README.md SECURITY.md docs "$stage"
	cp config/schema_tuning.yaml "$stage/config"
	cp api/openapi.yaml "$stage/api"

	if [[ $os == windows ]]; then
		# git writes zip files, and unlike zip it is sure to be installed.
		git init -q --bare dist/.git
		packer=(git --git-dir=dist/.git --work-tree="$stage" -c core.autocrlf=false)
		"${packer[@]}" add --force --all
		"${packer[@]}" archive --prefix="$name/" -o "$stage.zip" "$("${packer[@]}" write-tree)"
		rm -rf dist/.git
	else
		tar -czf "$stage.tar.gz" --owner=0 --group=0 -C dist "$name"
	fi
	if [[ $os == linux ]]; then
		ARCH=$arch STAGE=$stage "$nfpm" package --config packaging/nfpm.yaml --target "dist/mfad_${VERSION}_$arch.deb"
	fi
	rm -r "$stage"
done

echo "dist: mfad-$VERSION.tgz"
scripts/pack-node.sh dist "$VERSION"
echo "dist: the wheel"
scripts/pack-python.sh dist "$VERSION" "$python"

cd dist
if command -v sha256sum >/dev/null; then sha256sum mfad[_-]*; else shasum -a 256 mfad[_-]*; fi >SHA256SUMS
