#!/usr/bin/env bash
# Usage: tools/image.sh build | test [PYTEST ARGUMENT...]
# Builds the Dockerfile with buildah, which needs no daemon. Unless BASE_IMAGE names a base, one is
# made with debootstrap, which needs root and no image registry.
set -euo pipefail
cd "$(dirname "$0")/.."
export BUILDAH_ISOLATION=${BUILDAH_ISOLATION:-chroot} STORAGE_DRIVER=${STORAGE_DRIVER:-vfs}
base=${BASE_IMAGE:-localhost/fxto-base}

need() {
    command -v "$1" >/dev/null && return
    echo "fxto: $1 is missing. Install it: sudo apt-get install $1" >&2
    exit 2
}

exists() {
    buildah inspect --type image "$1" >/dev/null 2>&1
}

make_base() {
    need debootstrap
    container=$(buildah from scratch)
    debootstrap --variant=minbase trixie "$(buildah mount "$container")"
    buildah config --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin "$container"
    buildah commit --quiet --rm "$container" "$base"
}

# The slow stage is kept as an image, tagged with a hash of all that goes into it.
dependencies_key() {
    {
        echo "$base"
        sed '/ AS test$/q' Dockerfile
        cut -d ' ' -f 1 requirements.lock tools/debian-graphics.txt
    } | sha256sum | cut -c 1-12
}

build() {
    local stage=$1 tag=$2 options=()
    if [[ -f ${PIP_CERT:-} ]]; then
        options=(--volume "$PIP_CERT:/run/pip-cert.pem:ro" --build-arg PIP_CERT=/run/pip-cert.pem)
    fi
    buildah rmi "$tag" >/dev/null 2>&1 || true  # It would stay behind without a name.
    buildah build --target "$stage" --tag "$tag" --build-arg "BASE_IMAGE=$base" \
        "${options[@]}" "${@:3}" .
}

need buildah
trap 'buildah rm "${container:-}" >/dev/null 2>&1 || true' EXIT
[[ -n ${BASE_IMAGE:-} ]] || exists "$base" || make_base

dependencies=localhost/fxto-dependencies:$(dependencies_key)
exists "$dependencies" || build dependencies "$dependencies"

if [[ ${1:-} == test ]]; then
    build test localhost/fxto-test --build-arg "DEPENDENCIES=$dependencies"
    meshes=()
    if [[ -d ${FXTO_PUBLIC_MESHES:-} ]]; then
        meshes=(--volume "$FXTO_PUBLIC_MESHES:/meshes:ro" --env FXTO_PUBLIC_MESHES=/meshes)
    fi
    container=$(buildah from localhost/fxto-test)
    buildah run "${meshes[@]}" "$container" python -m pytest "${@:2}"
else
    build runtime localhost/fxto --build-arg "DEPENDENCIES=$dependencies"
    container=$(buildah from localhost/fxto)
    buildah run "$container" sh -ec 'fxto init cantilever; mpirun -n 2 fxto run cantilever.toml'
fi
