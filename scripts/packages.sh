# shellcheck shell=bash disable=SC2034
# The Debian and Ubuntu packages that each task needs, and a function that installs those that are missing.
# "a|b" is the first of those that this system offers. A last "|" means that it may offer none.

library_packages=(liblo-dev libjack-jackd2-dev libwebsockets-dev libcjson-dev libsndfile1-dev
    libfftw3-dev liblapacke-dev libsoxr-dev libutf8proc-dev)

# The build can do without these two drivers, and without Zeroconf.
optional_packages=("libpipewire-0.3-dev|" libasound2-dev libavahi-client-dev)

build_packages=(build-essential autoconf automake pkg-config "${library_packages[@]}" "${optional_packages[@]}")
# A release tarball carries the editor ready-made.
[[ ! -e .git && -f web/dist/.built ]] || build_packages+=(nodejs npm ca-certificates)

python_packages=(python3 python3-numpy python3-pytest python3-soundfile python3-websockets)
jack_packages=("${python_packages[@]}" jackd2 supercollider-server)
bench_packages=("${jack_packages[@]}" fluidsynth fluid-soundfont-gm)
dist_packages=("${python_packages[@]}" ccache check git groff-base systemd)
deb_packages=("${python_packages[@]}" ccache check debhelper groff-base)
arm64_packages=(ccache gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user)

test_packages=("${jack_packages[@]}" "${dist_packages[@]}"
    nodejs npm clang "libclang-rt-dev|" clang-format clang-tidy shellcheck zsh
    python3-scipy ffmpeg liblo-tools iproute2 "chromium|chromium-browser" fonts-dejavu-core
    supercollider-language puredata-core python3-pip python3-setuptools python3-wheel mypy
    libavahi-core7 libdaemon0 "libgdbm6t64|libgdbm6"
    pipewire wireplumber "pipewire-alsa|pipewire-audio-client-libraries" dbus)
# Installing these would start a service that announces this machine, now and at every boot. So they are only unpacked.
unpacked_test_packages=(avahi-daemon avahi-utils)
# The release stages run side by side, where only one could install.
release_packages=("${deb_packages[@]}")
[[ $(uname -m) == aarch64 ]] || release_packages+=("${arm64_packages[@]}")

has_command() {
    local name
    for name; do
        ! command -v "$name" >/dev/null || return 0
    done
    return 1
}

is_installed() {
    case $1 in
    # These often come from outside the package manager, or under another name.
    nodejs) has_command node ;;
    npm) has_command npm ;;
    chromium*) [[ ${CHROMIUM:-} ]] || has_command chromium chromium-browser google-chrome ;;
    libjack-jackd2-dev) pkg-config --exists jack 2>/dev/null ;;
    *\|) is_installed "${1%|}" || [[ -z $(offered "$1") ]] ;;
    *\|*) is_installed "${1%%|*}" || is_installed "${1#*|}" ;;
    *) [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed* ]] ;;
    esac
}

offered() {
    local name
    for name in ${1//|/ }; do
        if [[ $(LC_ALL=C apt-cache policy "$name" 2>/dev/null) == *"Candidate: "[0-9]* ]]; then
            echo "$name"
            return
        fi
    done
    [[ $1 == *\| ]] || echo "${1%%|*}"
}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_packages() {
    local package missing=() names=()
    if ! has_command apt-get; then
        echo "This is not Debian or Ubuntu, so nothing is installed for you. There, the packages are:" >&2
        printf '%s\n' "${@%%|*}" | sort -u | xargs | fold -s -w 100 | sed 's/^/  /' >&2
        return 0
    fi
    for package; do
        [[ " ${missing[*]} " == *" $package "* ]] || is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)) && ! has_command sudo; then
        echo "Packages are missing, and there is no sudo. As root, run: apt-get install ${missing[*]%%|*}" >&2
        return 1
    fi
    echo "Installing ${missing[*]%%|*}"
    # One broken source of other software should not stop this.
    as_root apt-get update -qq || true
    for package in "$@"; do
        # With fresh lists, an optional package may turn out to be offered.
        is_installed "$package" && continue
        [[ $package != *\|* ]] || package=$(offered "$package")
        # JACK 2 would replace a JACK 1 that is in use.
        [[ $package != libjack-jackd2-dev ]] || ! is_installed libjack0 || package=libjack-dev
        names+=("$package")
    done
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
        -o DPkg::Lock::Timeout=300 "${names[@]}" >/dev/null
}

# Puts the files of packages into build-tools/, and runs none of their scripts. Tests that lack them are skipped.
unpack_packages() {
    local package folder=$PWD/build-tools
    has_command apt-get || return 0
    for package; do
        is_installed "$package" || [[ -d $folder/usr/share/doc/$package ]] && continue
        mkdir -p "$folder"
        (cd "$folder" && apt-get download -qq "$package" 2>/dev/null && dpkg -x "$package"_*.deb . && rm "$package"_*.deb) ||
            echo "Cannot fetch $package, so the tests that need it will be skipped" >&2
    done
}

# Ubuntu 22.04 has Node 12, which is too old for the editor's tools. npm's registry has newer ones.
use_recent_node() {
    local folder=$PWD/build-node
    if [[ ! -x $folder/node_modules/.bin/node ]]; then
        has_command node && has_command npm && (($(node -p 'parseInt(process.versions.node)') < 18)) || return 0
        echo "This Node is too old to build the editor, so a newer one goes into build-node/"
        npm install --prefix "$folder" --no-save --ignore-scripts --no-audit --no-fund --loglevel=error \
            "node-linux-$(node -p process.arch)@20" npm@10 >/dev/null || return 0
    fi
    PATH=$folder/node_modules/.bin:$PATH
}
