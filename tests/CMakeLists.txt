# Every tests/FOLDER/NAME_test.c is a Check program, known to CTest as FOLDER/NAME. The other
# sources under tests/ are what those programs share.

pkg_check_modules(check REQUIRED IMPORTED_TARGET check)

file(GLOB_RECURSE programs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.c)
file(GLOB_RECURSE shared CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
list(REMOVE_ITEM shared ${programs})
list(FILTER shared EXCLUDE REGEX "^(fuzz|schedule|unfenced)/") # these replace parts of the library
list(FILTER shared EXCLUDE REGEX "^compat/api-")

# Tests start the program by this path, which in a cross build leads through the emulator.
set(septet $<TARGET_FILE:septet>)
if(CMAKE_CROSSCOMPILING_EMULATOR)
  list(JOIN CMAKE_CROSSCOMPILING_EMULATOR "' '" emulator)
  file(GENERATE OUTPUT septet-emulated CONTENT "#!/bin/sh\nexec '${emulator}' '${septet}' \"$@\"\n"
       FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
  set(septet ${CMAKE_CURRENT_BINARY_DIR}/septet-emulated)
endif()

add_library(test_support STATIC ${shared})
septet_expose(test_support PUBLIC tests)
target_link_libraries(test_support PUBLIC septet_lib PkgConfig::check PkgConfig::jansson)
# Check's macros convert their arguments and pass spare ones to printf.
target_compile_options(test_support PUBLIC -Wno-conversion -Wno-sign-conversion
                                           -Wno-format-extra-args)
target_compile_definitions(test_support PUBLIC SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                               BINARY_DIR="${PROJECT_BINARY_DIR}"
                                               PROJECT_VERSION="${PROJECT_VERSION}"
                                               SEPTET_PROGRAM="${septet}")

set(tsan_options
    "TSAN_OPTIONS=halt_on_error=1:suppressions=${CMAKE_CURRENT_SOURCE_DIR}/support/tsan.supp")

# Has the linker replace, in the targets, the functions that the source wraps.
function(wrap_functions source)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(STRINGS ${source} wraps REGEX "^WRAP\\(")
  list(TRANSFORM wraps REPLACE "^[^,]*, ([a-z0-9_]+).*" "LINKER:--wrap=\\1")
  set_property(TARGET ${ARGN} APPEND PROPERTY LINK_OPTIONS ${wraps})
endfunction()

# Each program on the simulated disk has a twin, in which torture/mutants.py puts this file in the
# place of one of the library's.
set(mutant ${CMAKE_CURRENT_BINARY_DIR}/mutant.c)
set_source_files_properties(${mutant} PROPERTIES GENERATED ON COMPILE_OPTIONS -w)

foreach(program ${programs})
  string(REGEX REPLACE "_test\\.c$" "" name ${program})
  string(REPLACE "/" "_" target ${name}_test)
  add_executable(${target} ${program})
  target_link_libraries(${target} PRIVATE test_support)
  if(name MATCHES "^cli/")
    add_dependencies(${target} septet)
  endif()
  if(name MATCHES "^torture/(cut|failure|damage|replica)$")
    string(REPLACE _test _mutant changed ${target})
    add_executable(${changed} EXCLUDE_FROM_ALL $<TARGET_OBJECTS:${target}> ${mutant})
    target_link_libraries(${changed} PRIVATE test_support)
    wrap_functions(torture/seam.c ${target} ${changed})
  endif()
  add_test(NAME ${name} COMMAND ${target})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900 ENVIRONMENT
    "${tsan_options}")
endforeach()
wrap_functions(torture/peers.c torture_replica_test torture_replica_mutant)
set_tests_properties(torture/cut torture/failure PROPERTIES TIMEOUT 7200) # for a full run

pkg_check_modules(czmq REQUIRED IMPORTED_TARGET libczmq)
target_link_libraries(lib_guest_test PRIVATE PkgConfig::czmq)
include(compat/compat.cmake)
include(fuzz/fuzz.cmake)
include(schedule/schedule.cmake)
include(unfenced/unfenced.cmake)

# Every tests/FOLDER/NAME_test.py tests the program from outside. Debian's Python has the clients.
set(SEPTET_PYTHON /usr/bin/python3 CACHE FILEPATH "The Python that runs tests")
file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.py)
if(CMAKE_CROSSCOMPILING)
  set(scripts)
elseif(SEPTET_SANITIZE) # these run no C that other tests leave out
  list(FILTER scripts EXCLUDE REGEX "^(cluster/faults|http/workbench|packaging/install|torture/limits)_")
endif()
foreach(script ${scripts})
  string(REGEX REPLACE "_test\\.py$" "" name ${script})
  add_test(NAME ${name} COMMAND ${SEPTET_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${script})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900 ENVIRONMENT
    "SEPTET=$<TARGET_FILE:septet>;${tsan_options}")
endforeach()

add_test(NAME lib/exports COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM}
         -DHEADER=${PROJECT_SOURCE_DIR}/include/septet.h -DSHARED=$<TARGET_FILE:septet_shared>
         -DSTATIC=$<TARGET_FILE:septet_static> -P ${CMAKE_CURRENT_SOURCE_DIR}/lib/exports.cmake)

# It compares times, so only ./run torture runs it.
add_test(NAME torture/growth CONFIGURATIONS torture
         COMMAND ${SEPTET_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/torture/growth.py)
set_tests_properties(torture/growth PROPERTIES ENVIRONMENT
  "SEPTET=${septet};SEPTET_LIBRARY=$<TARGET_FILE:septet_shared>")
