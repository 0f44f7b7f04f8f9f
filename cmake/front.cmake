# The public library and the program.

include(GNUInstallDirs)

septet_layer(lib septet_cluster)
target_include_directories(septet_lib PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)

# All layers as one object, in which only septet_* stays global. A program that links the static
# library can therefore have a function of its own named as one of ours.
set(archives)
set(outside)
foreach(layer cluster query tpam store isam rfs pfs rdf actor base)
  get_target_property(kind septet_${layer} TYPE)
  if(kind STREQUAL STATIC_LIBRARY)
    list(APPEND archives $<TARGET_FILE:septet_${layer}>)
  endif()
  get_target_property(links septet_${layer} INTERFACE_LINK_LIBRARIES)
  list(FILTER links EXCLUDE REGEX "^septet_")
  list(APPEND outside ${links})
endforeach()
set(object ${PROJECT_BINARY_DIR}/libseptet.o)
add_custom_command(OUTPUT ${object}
  COMMAND ${CMAKE_LINKER} -r -o ${object} --whole-archive $<TARGET_FILE:septet_lib>
          --no-whole-archive ${archives}
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden ${object}
  DEPENDS $<TARGET_FILE:septet_lib> ${archives}
  COMMENT "Joining the layers")
add_custom_target(septet_object DEPENDS ${object})

add_library(septet_static STATIC ${object})
add_library(septet_shared SHARED ${object})
foreach(library septet_static septet_shared)
  add_dependencies(${library} septet_object)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME septet LINKER_LANGUAGE C)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${library} PRIVATE ${outside})
endforeach()
set_target_properties(septet_shared PROPERTIES VERSION ${PROJECT_VERSION}
                                               SOVERSION ${PROJECT_VERSION_MAJOR})
# A host may dlclose it while a store's threads still run.
target_link_options(septet_shared PRIVATE LINKER:-z,nodelete)
add_library(Septet::septet ALIAS septet_shared)
add_library(Septet::static ALIAS septet_static)

if(NOT SEPTET_PROGRAM)
  return()
endif()
include(${CMAKE_CURRENT_LIST_DIR}/workbench.cmake)

# The server and the program see the public header and base/, and nothing else.
septet_layer(http septet_workbench septet_static septet_base PkgConfig::microhttpd PkgConfig::nettle)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/cli/*.c)
add_executable(septet ${sources})
septet_expose(septet PRIVATE cli)
target_link_libraries(septet PRIVATE septet_http septet_static septet_base PkgConfig::edit)
