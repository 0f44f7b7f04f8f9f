# Tools for measuring.

add_executable(septet-generate generate/main.c generate/schema.c generate/values.c)
add_executable(septet-ask ask.c)
add_executable(septet-write write/main.c write/rates.c write/steady.c)
target_link_libraries(septet-write PRIVATE septet_static)

foreach(tool septet-generate septet-ask septet-write)
  septet_expose(${tool} PRIVATE bench)
  target_link_libraries(${tool} PRIVATE septet_base)
  set_target_properties(${tool} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endforeach()

add_test(NAME bench/generate
         COMMAND sh -c "\"$@\" 30K | sort -u | wc -l" sh ${CMAKE_CROSSCOMPILING_EMULATOR}
                 $<TARGET_FILE:septet-generate>)
set_tests_properties(bench/generate PROPERTIES PASS_REGULAR_EXPRESSION "^30000\n")
