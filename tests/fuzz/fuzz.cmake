# The fuzz targets, in the test that replays their seeds and in the fuzzer.

file(GLOB targets CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/targets/*.c)
add_library(fuzz_targets OBJECT fuzz/fuzz.c ${targets})
# The server's objects, not its library: that would bring a second copy of all the layers.
target_link_libraries(fuzz_targets PUBLIC test_support septet_workbench PkgConfig::microhttpd)
target_sources(fuzz_targets INTERFACE $<TARGET_OBJECTS:septet_http>)
target_link_libraries(fuzz_replay_test PRIVATE fuzz_targets)

add_executable(septet-fuzz EXCLUDE_FROM_ALL fuzz/fuzzer.c)
target_link_libraries(septet-fuzz PRIVATE fuzz_targets)
target_link_options(septet-fuzz PRIVATE -fsanitize=fuzzer
                    LINKER:--wrap=_mark_point,--wrap=_ck_assert_failed)
