#!/usr/bin/env bash
# "make deb" gives a package that plays when unpacked elsewhere. With --full, lintian checks it too.
# shellcheck disable=SC2317 # check calls the functions
# shellcheck source=tests/package/common.sh
source "$(dirname "$0")/common.sh"
command -v dpkg >/dev/null || skip "this is not Debian or Ubuntu"
! $full || deb_packages+=(lintian)
install_packages "${build_packages[@]}" "${deb_packages[@]}" || exit

the_package_builds_offline() {
    if $full; then configure_in "$work"; else configure_in "$work" CC="ccache gcc"; fi
    make_in "$work" editor/dist/.built
    forbid npm
    CCACHE_DIR=$(ccache --get-config cache_dir) # debhelper changes HOME
    export CCACHE_DIR
    $full || export CC="ccache gcc" DEB_CFLAGS_SET="-Werror -O2" DEB_CPPFLAGS_SET='' DEB_BUILD_OPTIONS="nocheck noautodbgsym"
    make -C "$work" deb
    dpkg-deb --raw-extract "$work"/deb/belfry_*.deb "$outside/root"
}

it_has_the_version_of_the_programs() {
    [[ $("$outside/root/usr/bin/belfry" --version) == "belfry $(dpkg-deb --field "$work"/deb/belfry_*.deb Version)" ]]
}

it_sets_up_the_service_and_leaves_it_off() {
    cd "$outside/root"
    find . -name belfry.service -exec grep '^ExecStart=/usr/bin/belfryd ' {} + | grep -q .
    test -x ".$(find . -name belfry-jack.service -exec sed -n 's/^ExecStart=\([^ ]*\).*/\1/p' {} +)"
    grep -qx /etc/default/belfry DEBIAN/conffiles
    grep -q systemd-sysusers DEBIAN/postinst
    grep -q try-restart DEBIAN/postinst
    grep -q 'invoke stop' DEBIAN/prerm
    if grep -E '_dh_action=start|invoke start|was-enabled defaults to true' DEBIAN/postinst; then false; fi
}

lintian_finds_no_fault() {
    lintian --fail-on error,warning "$work"/deb/*.changes
}

require the_package_builds_offline
check it_plays "$outside/root/usr"
check it_has_the_version_of_the_programs
check it_sets_up_the_service_and_leaves_it_off
! $full || check lintian_finds_no_fault
finish
