# The program without fencing. The linker takes this fence.c, and so leaves the library's.

add_executable(septet-unfenced $<TARGET_OBJECTS:septet> unfenced/fence.c)
target_link_libraries(septet-unfenced PRIVATE $<TARGET_FILE:septet_http> septet_workbench septet_lib
                      PkgConfig::microhttpd PkgConfig::nettle PkgConfig::edit)
add_dependencies(septet-unfenced septet)
