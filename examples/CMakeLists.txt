# The examples are built as a user would build them, in strict C99 and C++11, and run as tests.

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set_directory_properties(PROPERTIES COMPILE_DEFINITIONS "")
set(store ${CMAKE_CURRENT_BINARY_DIR}/store)

# septet_example(SOURCE LIBRARY EXPECTED ARGUMENT...)
function(septet_example source library expected)
  get_filename_component(name ${source} NAME_WE)
  add_executable(example_${name} ${source})
  target_compile_options(example_${name} PRIVATE -pedantic-errors)
  target_link_libraries(example_${name} PRIVATE ${library})
  add_test(NAME examples/${name} COMMAND example_${name} ${store} ${ARGN})
  set_tests_properties(examples/${name} PROPERTIES PASS_REGULAR_EXPRESSION "^${expected}$"
    FIXTURES_REQUIRED example_store ENVIRONMENT
    "TSAN_OPTIONS=halt_on_error=1:suppressions=${PROJECT_SOURCE_DIR}/tests/support/tsan.supp")
endfunction()

add_test(NAME examples/clean COMMAND ${CMAKE_COMMAND} -E rm -rf ${store})
set_tests_properties(examples/clean PROPERTIES FIXTURES_SETUP example_room)

septet_example(query.c Septet::septet "star\n----\n:Sun\n.1 row.\n"
               ${PROJECT_SOURCE_DIR}/data/solar-system.ttl "SELECT * { ?star a :Star }")
set_tests_properties(examples/query PROPERTIES FIXTURES_REQUIRED example_room
                                               FIXTURES_SETUP example_store)

septet_example(prepared.c septet_static "Earth: Moon\n" Earth "' } ?s ?p ?o {")
septet_example(transaction.c Septet::septet "added 3 triples\n" urn:planet:nine Moon Nix9 Nix9)

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  set(CMAKE_CXX_STANDARD 11)
  get_directory_property(options COMPILE_OPTIONS)
  list(FILTER options EXCLUDE REGEX "prototypes$")
  set_directory_properties(PROPERTIES COMPILE_OPTIONS "${options}")
  septet_example(count.cpp Septet::septet "6 triples\n"
                 http://www.w3.org/2000/01/rdf-schema\#subClassOf)
else()
  unset(CMAKE_CXX_COMPILER CACHE) # so that one that is installed later is found
endif()
