# shellcheck shell=bash
# For the other scripts to source: installs Debian packages that are missing, and builds.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

is_installed() {
    grep -qx installed <<<"$(dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null)"
}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Never removes a package to make room for another.
install_packages() {
    local package missing=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian, so make sure that you have the likes of: $*" >&2
        return 0
    fi
    for package; do is_installed "$package" || missing+=("$package"); done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}"
    as_root apt-get -qq update || true
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq install --yes --no-remove \
        --no-install-recommends "${missing[@]}" >/dev/null
}

# JACK 1 and JACK 2 conflict, so whichever is there decides.
has_jack1() {
    is_installed libjack0 || is_installed jackd1
}

jack_server_package() {
    if has_jack1; then echo jackd1; else echo jackd2; fi
}

install_build_packages() {
    local jack_headers=libjack-jackd2-dev
    if has_jack1; then jack_headers=libjack-dev; fi
    install_packages gcc libc6-dev make autoconf automake pkgconf liblo-dev libsndfile1-dev \
        "$jack_headers" libmicrohttpd-dev libwslay-dev libjansson-dev nettle-dev \
        libavahi-client-dev libsystemd-dev "$@"
}

# build FOLDER TARGET [CONFIGURE OPTION]...     Without options, a folder keeps those it has.
build() {
    local folder=$root/$1 target=$2
    shift 2
    (cd "$root" && autoreconf --install 2>&1 | sed '/installing/d' >&2) || return
    mkdir -p "$folder"
    if [[ ! -f $folder/Makefile || ($# -gt 0 && $(cat "$folder/options" 2>/dev/null) != "$*") ]]; then
        [[ ! -f $folder/Makefile ]] || make -s -C "$folder" clean >/dev/null
        (cd "$folder" && "$root/configure" --quiet "$@") || return
        printf '%s\n' "$*" >"$folder/options"
    fi
    make -s -j"$(nproc)" -C "$folder" "$target" >/dev/null
}
