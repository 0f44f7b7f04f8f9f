# A toolchain for arm64, with Debian's cross compiler. The libraries are those of the architecture
# arm64 on this machine, or those under -DCMAKE_SYSROOT. Programs of the build run under qemu-user.

set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)
set(CMAKE_LIBRARY_ARCHITECTURE aarch64-linux-gnu)
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)

set(libraries ${CMAKE_SYSROOT}/usr/lib/aarch64-linux-gnu)
set(ENV{PKG_CONFIG_LIBDIR} ${libraries}/pkgconfig:${CMAKE_SYSROOT}/usr/share/pkgconfig)
set(ENV{PKG_CONFIG_SYSROOT_DIR} "${CMAKE_SYSROOT}")

find_program(SEPTET_QEMU qemu-aarch64)
if(SEPTET_QEMU)
  set(CMAKE_CROSSCOMPILING_EMULATOR ${SEPTET_QEMU} -cpu cortex-a72 -L ${CMAKE_SYSROOT}/)
endif()
