# Sourced by the scripts: the checkout's root, the Debian packages in use, and how to get them.

root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")

build_packages=(g++ cmake ninja-build pkg-config libtbb-dev libhwloc-dev libxsimd-dev libcli11-dev libfmt-dev
  libsimdjson-dev libpugixml-dev zlib1g-dev libxxhash-dev libjemalloc-dev libgtest-dev libgmock-dev libbenchmark-dev)
test_packages=(git graphviz valgrind python3 python3-dev python3-venv)

# Whether dpkg has this package, or one that provides it.
has_package() {
  grep -qE "^installed (.*[ ,])?${1//+/\\+}([ ,]|\$)" <<<"$installed_packages"
}

# Installs those of the named packages that are missing, and says so first. Without apt or the right to
# use it, names them and stops. FORESUM_SKIP_PACKAGES=1 says that they were installed some other way.
need_packages() {
  [[ -z ${FORESUM_SKIP_PACKAGES:-} ]] || return 0
  local installed_packages package missing=() as_root=()
  installed_packages=$(dpkg-query --show --showformat='${db:Status-Status} ${Package}, ${Provides}\n' 2>/dev/null || true)
  for package in "$@"; do
    has_package "$package" || missing+=("$package")
  done
  [[ ${#missing[@]} -gt 0 ]] || return 0

  if command -v apt-get >/dev/null; then
    echo "Installing with apt: ${missing[*]}" >&2
    if [[ $EUID -ne 0 ]]; then
      as_root=(sudo)
      [[ -t 0 ]] || as_root+=(--non-interactive)
    fi
    # An unreachable source fails the update, and need not be one that these packages come from.
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 && return 0
  fi
  echo "These Debian packages are missing and cannot be installed from here: ${missing[*]}" >&2
  echo "Install them, or install their equivalents and set FORESUM_SKIP_PACKAGES=1." >&2
  exit 2
}
