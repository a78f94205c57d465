# shellcheck shell=bash
# What the scripts beside it share. Everything here prints to standard error.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(
  g++ cmake ninja-build pkg-config libcaf-dev libcli11-dev libcpp-httplib-dev libcurl4-openssl-dev
  libfmt-dev libjemalloc-dev libjs-chart.js libmd-dev libpq-dev libsimdjson-dev libspdlog-dev libsqlite3-dev
  libssl-dev libtomlplusplus-dev libxxhash-dev libzstd-dev rapidjson-dev zlib1g-dev
  ca-certificates tzdata
)

# Installs those of the named Debian packages that are missing.
need_packages() {
  local missing=() name sudo=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so install the equivalents of these yourself: $*" >&2
    return
  fi
  for name in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null)" = installed ] || missing+=("$name")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing Debian packages: ${missing[*]}" >&2
  if [ "$(id -u)" -ne 0 ]; then
    if ! command -v sudo >/dev/null; then
      echo "That needs root, and there is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    sudo=(sudo)
  fi
  "${sudo[@]}" apt-get update -qq >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" </dev/null >/dev/null
}

# build FOLDER TARGETS [CMAKE OPTION...] is silent when there is nothing to do.
build() {
  local folder=$root/$1 targets
  read -ra targets <<<"$2"
  shift 2
  mkdir -p "$folder"
  (
    flock 9
    if [ ! -f "$folder/build.ninja" ] || [ $# -gt 0 ]; then
      cmake -S "$root" -B "$folder" -G Ninja --log-level=WARNING "$@" >/dev/null
    fi
    if [ -t 2 ] && [ ! -x "$folder/bin/budi" ]; then
      echo "Building, which takes some minutes the first time" >&2
      ninja -C "$folder" -j "$(nproc)" "${targets[@]}" >&2
    elif ! ninja -C "$folder" -j "$(nproc)" "${targets[@]}" >"$folder/build.log" 2>&1; then
      cat "$folder/build.log" >&2
      exit 1
    fi
  ) 9>"$folder/.lock" </dev/null
}

# build_product TARGETS
build_product() {
  need_packages "${build_packages[@]}"
  build build "$1"
}
