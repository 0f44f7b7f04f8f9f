# Each api-VERSION/program.c is built twice for api_test.c: with its own header, and with today's.

file(GLOB folders CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/api-*)
foreach(folder ${folders})
  cmake_path(GET folder FILENAME name)
  foreach(kind binary source)
    add_executable(${name}-${kind} ${folder}/program.c)
    set_target_properties(${name}-${kind} PROPERTIES C_STANDARD 99)
    target_link_libraries(${name}-${kind} PRIVATE septet_shared)
    add_dependencies(compat_api_test ${name}-${kind})
  endforeach()
  target_include_directories(${name}-binary BEFORE PRIVATE ${folder})
endforeach()

list(JOIN CMAKE_CROSSCOMPILING_EMULATOR " " emulator)
target_compile_definitions(compat_api_test PRIVATE EMULATOR="${emulator}")
