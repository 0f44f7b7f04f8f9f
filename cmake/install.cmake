# What `cmake --install` puts under a prefix. Nothing in it names the prefix, so it may be moved.

include(CMakePackageConfigHelpers)

# Whoever links the static library links the outside ones too: in a build by their targets, and
# once it is installed by their names.
get_target_property(outside septet_shared LINK_LIBRARIES)
list(REMOVE_DUPLICATES outside)
set(flags)
set(links)
foreach(library ${outside})
  if(library MATCHES "^PkgConfig::(.*)")
    list(APPEND flags ${${CMAKE_MATCH_1}_LDFLAGS})
  endif()
  list(APPEND links $<BUILD_INTERFACE:$<LINK_ONLY:${library}>>)
endforeach()
list(APPEND flags -lbz2 -lm -pthread)
list(REMOVE_DUPLICATES flags)
list(JOIN flags " " pc_private)
list(TRANSFORM flags REPLACE ".+" "$<INSTALL_INTERFACE:\\0>")
set_target_properties(septet_static PROPERTIES INTERFACE_LINK_LIBRARIES "${links};${flags}")

set(package ${CMAKE_INSTALL_LIBDIR}/cmake/Septet)
set_target_properties(septet_shared PROPERTIES EXPORT_NAME septet)
set_target_properties(septet_static PROPERTIES EXPORT_NAME static)
install(TARGETS septet_shared septet_static EXPORT Septet)
install(FILES include/septet.h TYPE INCLUDE)
install(EXPORT Septet NAMESPACE Septet:: FILE SeptetConfig.cmake DESTINATION ${package})
write_basic_package_version_file(SeptetConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/SeptetConfigVersion.cmake DESTINATION ${package})

cmake_path(RELATIVE_PATH CMAKE_INSTALL_PREFIX BASE_DIRECTORY ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
           OUTPUT_VARIABLE pc_to_prefix)
cmake_path(APPEND pc_libdir "\${prefix}" ${CMAKE_INSTALL_LIBDIR})
cmake_path(APPEND pc_includedir "\${prefix}" ${CMAKE_INSTALL_INCLUDEDIR})
configure_file(packaging/septet.pc.in septet.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/septet.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(NOT SEPTET_PROGRAM)
  return()
endif()

set(doc ${CMAKE_INSTALL_DATAROOTDIR}/doc/septet)
install(TARGETS septet)
install(FILES README.md CONTRIBUTING.md packages.txt DESTINATION ${doc})
install(DIRECTORY docs DESTINATION ${doc})
install(DIRECTORY examples data DESTINATION ${doc} FILES_MATCHING REGEX "\\.(c|cpp|ttl)$")
install(FILES packaging/septet.service DESTINATION ${doc}/examples)
install(CODE "set(doc [[${doc}]])\nset(source [[${PROJECT_SOURCE_DIR}]])")
install(SCRIPT packaging/manual.cmake)

# septet_print(FILE DESTINATION ARGUMENT...) installs what the program prints for these arguments.
function(septet_print name destination)
  set(file ${PROJECT_BINARY_DIR}/printed/${name})
  add_custom_command(OUTPUT ${file} COMMAND septet ${ARGN} > ${file} DEPENDS septet VERBATIM)
  set_property(TARGET septet_printed APPEND PROPERTY SOURCES ${file})
  install(FILES ${file} DESTINATION ${destination})
endfunction()

if(CMAKE_CROSSCOMPILING AND NOT CMAKE_CROSSCOMPILING_EMULATOR)
  message(WARNING "Without an emulator there will be no man page and no completions")
else()
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/printed)
  add_custom_target(septet_printed ALL)
  septet_print(septet.1 ${CMAKE_INSTALL_MANDIR}/man1 manual)
  septet_print(septet ${CMAKE_INSTALL_DATADIR}/bash-completion/completions completion bash)
  septet_print(_septet ${CMAKE_INSTALL_DATADIR}/zsh/site-functions completion zsh)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(packaging/deb.cmake)
endif()
