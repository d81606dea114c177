#!/usr/bin/env bash
# A clone of this checkout builds, installs and plays; its tarball is whole, needs no Node and passes distcheck.
# shellcheck disable=SC2317 # check calls the functions
# shellcheck source=tests/package/common.sh
source "$(dirname "$0")/common.sh"
[[ -e .git ]] || skip "this is not a git checkout"
install_packages "${build_packages[@]}" "${dist_packages[@]}" || exit

clone=$work/clone
prefix=$outside/prefix

a_clone_builds_and_installs() {
    git clone -q "file://$top" "$clone"
    git diff HEAD --binary | git -C "$clone" apply --index --allow-empty
    cd "$clone"
    autoreconf -i
    if $full; then ./configure --prefix="$prefix"; else ./configure --prefix="$prefix" CC="ccache gcc" CFLAGS=-O0; fi
    make -j"$(nproc)"
    make install
}

building_leaves_the_clone_clean() {
    if git -C "$clone" status --short | grep '^.[^ ]'; then false; fi
    [[ ! -e $clone/web/dist && ! -e $clone/web/node_modules ]]
}

the_units_are_valid_and_confined() {
    local unit
    for unit in "$prefix"/lib/systemd/system/*.service; do
        # It ends with 0 after a mere warning, such as a misspelt key.
        systemd-analyze verify --man=no "$unit" 2>&1 | tee "$work/verify.txt"
        if grep -q belfry "$work/verify.txt"; then false; fi
        # systemd scores exposure from 0 to 100, and before version 250 only for a running unit.
        if [[ $(systemd-analyze --help) == *--offline* ]]; then
            systemd-analyze security --offline=true --threshold=25 "$unit"
        fi
    done
}

distcheck_passes_without_node() {
    cd "$clone"
    forbid node npm
    if $full; then
        make -j"$(nproc)" distcheck
    else
        CK_RUN_SUITE=osc_test make -j"$(nproc)" distcheck TESTS=tests/unit-tests check_PROGRAMS=tests/unit-tests \
            DISTCHECK_CONFIGURE_FLAGS='--enable-werror CC="ccache gcc" CFLAGS=-O2'
    fi
}

the_tarball_holds_all_that_is_tracked() {
    cd "$clone"
    tar -tzf belfry-*.tar.gz | cut -d/ -f2- | sort >"$work/packed.txt"
    grep -qx web/dist/editor.js "$work/packed.txt"
    if git ls-files | sort | comm -23 - "$work/packed.txt" | sed 's/^/no mk file lists /' | grep .; then false; fi
}

require a_clone_builds_and_installs
check building_leaves_the_clone_clean
check it_plays "$prefix"
check the_units_are_valid_and_confined
check distcheck_passes_without_node
check the_tarball_holds_all_that_is_tracked
finish
