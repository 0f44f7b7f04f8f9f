cmake_minimum_required(VERSION 3.21)
project(Septet VERSION 0.1.0 DESCRIPTION "An RDF triple store built of actors" LANGUAGES C)

option(SEPTET_PROGRAM "Build the program, and not the library alone" ${PROJECT_IS_TOP_LEVEL})
option(SEPTET_TESTS "Build the tests and the benchmark tools" ${PROJECT_IS_TOP_LEVEL})
option(SEPTET_INSTALL "Have rules for cmake --install" ${PROJECT_IS_TOP_LEVEL})
option(SEPTET_WERROR "Treat compiler warnings as errors" OFF)
set(SEPTET_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize=")
set(SEPTET_COVERAGE "" CACHE STRING "Folders whose lines gcov is to count, as a list")

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/layers.cmake)

# Each folder sees the folders that it names here, what those see, and no others.
septet_layer(base PkgConfig::xxhash PkgConfig::utf8proc Threads::Threads m)
septet_layer(actor septet_base PkgConfig::zmq)
septet_layer(rdf septet_base PkgConfig::raptor PkgConfig::xml PkgConfig::archive PkgConfig::zlib
             PkgConfig::zstd PkgConfig::lzma BZip2::BZip2 PkgConfig::utf8proc)
septet_layer(pfs septet_actor)
septet_layer(rfs septet_pfs)
septet_layer(isam septet_rdf septet_pfs)
septet_layer(store septet_rdf septet_rfs septet_isam)
septet_layer(tpam septet_store)
septet_layer(query septet_tpam PkgConfig::pcre PkgConfig::nettle PkgConfig::curl PkgConfig::jansson)
septet_layer(cluster septet_query)

include(cmake/front.cmake)
if(SEPTET_INSTALL)
  include(cmake/install.cmake)
endif()

if(SEPTET_TESTS AND SEPTET_PROGRAM)
  enable_testing()
  add_subdirectory(bench)
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
