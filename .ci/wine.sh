# shellcheck shell=sh
# Readies wine, in a folder of its own. Scripts source this after packaging/tools.sh.

need wine /usr/lib/wine/wine64:wine64 x86_64-w64-mingw32-gcc:gcc-mingw-w64-x86-64-win32
# The locale gives the encoding of file names.
export WINEPREFIX="${target:?}/wine" WINEDEBUG=-all LC_ALL=C.UTF-8
export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
mkdir -p "$WINEPREFIX"
# About once in some thousand starts, Linux puts the heap of wine's loader where Windows keeps its shared
# data, and the program fails to start. With a fixed layout it never does.
if setarch -R true 2>/dev/null; then
    mkdir -p "$WINEPREFIX/bin"
    printf '#!/bin/sh\nexec setarch -R %s "$@"\n' "$(command -pv wine)" >"$WINEPREFIX/bin/wine"
    chmod +x "$WINEPREFIX/bin/wine"
    PATH=$WINEPREFIX/bin:$PATH
fi
# A server that lingers saves each program a second.
wineserver -p20 2>/dev/null || true
wine wineboot >/dev/null 2>&1

# Rust's standard library takes its random numbers from a library that wine has only from version 9.
if [ ! -e "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" ]; then
    x86_64-w64-mingw32-gcc -shared -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" \
        -x c - -ladvapi32 <<'C'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T len) {
    return RtlGenRandom(bytes, (ULONG)len);
}
C
fi
