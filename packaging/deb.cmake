# How CPack makes the Debian package, for ./run package.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME septet)
set(CPACK_PACKAGE_CONTACT "Septet <septet@localhost>" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "RDF triple store with SPARQL, as a program and a C library")
set(CPACK_PACKAGE_DESCRIPTION
    "Septet loads RDF dumps, answers SPARQL 1.1 and 1.2, and keeps each change as
a revision. A store is a folder, and needs no server. The package holds the
program with its HTTP server and workbench, and the library with its header.")
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/debianize.cmake)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS etcd-server)

include(CPack)
