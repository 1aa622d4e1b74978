#!/bin/sh
# Run Windows Python on Linux, under Wine, with this checkout of labreduce:
#
#     tools/windows_python.sh -m labreduce run configs/weir.yaml
#
# The first call builds the environment, about 2 GB, in $LABREDUCE_WINE (by default ~/.cache/labreduce-wine).
# It needs micromamba, and Debian 12's wine64, wine and gcc-mingw-w64-x86-64-win32.
set -eu

project=$(cd "$(dirname "$0")/.." && pwd)
home=${LABREDUCE_WINE:-${XDG_CACHE_HOME:-$HOME/.cache}/labreduce-wine}
host_python=${PYTHON:-python3}
version=3.11
packages=$home/python/Lib/site-packages

export WINEPREFIX="$home/prefix" WINEDEBUG=-all
# numpy aborts with Wine's own C runtime. Without the other two, Wine would offer to download Mono and Gecko.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="
export LC_ALL=C.UTF-8  # Wine reads file names in the locale's encoding
unset PYTHONPATH PYTHONDONTWRITEBYTECODE  # without bytecode, the imports take most of a minute

require() {
    for program in "$@"; do
        command -v "$program" >/dev/null || { echo "$program is not installed. See the top of $0." >&2; exit 2; }
    done
}

make_python() {
    require micromamba
    micromamba create --yes --quiet --prefix "$home/python" --platform win-64 --channel conda-forge "python=$version"
}

install_packages() {
    wheels=$(mktemp -d)
    # odfpy publishes no wheel, and pip builds none for another platform.
    "$host_python" -m pip wheel --quiet --no-deps --wheel-dir "$wheels" "$project" odfpy
    # pip judges markers by the system that it runs on, so what only Windows needs is named here.
    "$host_python" -m pip install --quiet --no-compile --upgrade --target "$packages" --find-links "$wheels" \
        --platform win_amd64 --python-version "$version" --only-binary=:all: \
        "$(echo "$wheels"/labreduce-*.whl)[dev]" colorama tzdata
    rm -r "$wheels" "$packages/labreduce"
    cp "$project/pyproject.toml" "$home/installed.toml"
}

make_prefix() {
    require wineboot x86_64-w64-mingw32-gcc
    wineboot --init >/dev/null 2>&1
    # Wheels built with Rust call ProcessPrng, which Wine 8 lacks.
    x86_64-w64-mingw32-gcc -shared -o "$random_dll" -x c - -ladvapi32 <<'SOURCE'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) {
    return SystemFunction036(buffer, (ULONG)length);
}
SOURCE
}

require wine
random_dll=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
mkdir -p "$home"
[ -f "$home/python/python.exe" ] || make_python
cmp -s "$project/pyproject.toml" "$home/installed.toml" || install_packages
[ -f "$random_dll" ] || make_prefix
echo "Z:$project" > "$packages/labreduce.pth"  # Wine's drive Z: is the root

exec wine "$home/python/python.exe" "$@"
