#!/usr/bin/env bash
# Installs the last commit as a wheel and from its git URL, each into a clean environment outside
# the checkout, and runs the first example there on 2 ranks.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

install() {
    sh "$root/tools/venv.sh" "$scratch/$1" --quiet --constraint "$root/requirements.lock" "$2"
}

run_example() (
    mkdir "$1-work" && cd "$1-work"
    PATH=$scratch/$1/bin:$PATH
    fxto init
    mpirun -n 2 fxto run bracket.toml --out result --quiet
    for file in summary.json history.csv design.vtu design.png design.stl report.html; do
        test -s "result/$file"
    done
    echo "Installed from $1: the example ran."
)

git clone --quiet "$root" source
install builder build
builder/bin/python -m build --outdir dist source >/dev/null
wheel=$(echo "$scratch"/dist/*.whl)

install wheel "$wheel"
(mkdir bare && cd bare && ../wheel/bin/fxto init && ../wheel/bin/fxto mesh bracket.msh) >/dev/null
status=0
wheel/bin/fxto run bare/bracket.toml 2>message || status=$?
test "$status" = 2
grep -q 'dolfinx-solver-real' message
echo "Installed without DOLFINx: it says how to get it."

install wheel "fxto[fenicsx] @ file://$wheel"
run_example wheel
install git "fxto[fenicsx] @ git+file://$root"
run_example git
