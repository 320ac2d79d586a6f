# What the scripts of this folder share. Sourcing it moves to the repository's root.
# shellcheck shell=bash disable=SC2034
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Pinned tools live outside the tree, so that every clone shares them.
tools=${SLUICE_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/sluice-tools}
clients=gateway/e2e/clients/testdata
export PATH="$tools/bin:$PATH"

# The AWS clients under test get dummy keys, and must not look for others.
export AWS_EC2_METADATA_DISABLED=true

announce() { printf '\n== %s\n' "$*"; }

# sources lists the files that match, less those that .gitignore names. It brings an empty
# repository of its own, so it also works in an unpacked archive or another user's checkout.
git init --quiet --bare "$scratch/git"
sources() { git --git-dir "$scratch/git" --work-tree . ls-files --others --exclude-standard -- "$@"; }

# use_debian_rust picks Rust 1.63, the oldest that the SDK supports, even beside rustup.
use_debian_rust() {
  mkdir -p "$scratch/debian-rust"
  ln -sf /usr/bin/{cargo,cargo-clippy,clippy-driver,rustc,rustdoc,rustfmt} "$scratch/debian-rust/"
  # Cargo looks for its subcommands in CARGO_HOME before the PATH.
  export PATH="$scratch/debian-rust:$PATH" CARGO_HOME="$scratch/cargo-home" CARGO_TARGET_DIR="$scratch/target"
}

# new_plugin LANGUAGE enters a fresh scaffold, since templates and guests compile only inside one.
new_plugin() {
  [[ -x $scratch/sluice ]] || go build -buildvcs=false -ldflags=-s -o "$scratch/sluice" ./gateway/cmd/sluice
  "$scratch/sluice" plugin new "$scratch/$1" --lang "$1" >/dev/null
  cd "$scratch/$1"
  [[ $1 != assemblyscript ]] || ln -s "$root/sdk/assemblyscript/node_modules" .
}

# run_steps VERB ALL [CHOSEN...] calls the function VERB_step for each chosen step, or for
# all. It goes on after a failure, so that one run shows everything that is wrong.
run_steps() {
  local verb=$1 all=$2 step failed=()
  shift 2
  # shellcheck disable=SC2086
  (($#)) || set -- $all
  for step in "$@"; do
    if [[ " $all " != *" $step "* ]]; then
      echo "there is no step '$step'; choose from: $all" >&2
      return 2
    fi
    announce "$verb $step"
    # Bash ignores -e inside any command whose status is tested, hence no "if" here.
    set +e
    (
      set -e
      "${verb}_$step"
    )
    # shellcheck disable=SC2181
    (($? == 0)) || failed+=("$step")
    set -e
  done
  if ((${#failed[@]})); then
    echo "$verb failed: ${failed[*]}" >&2
    return 1
  fi
}
