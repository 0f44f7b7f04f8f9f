# septet_expose(TARGET SCOPE FOLDER) lets TARGET include "FOLDER/name.h". The root of the source
# tree is on no include path: each folder is reached through a directory that holds a link to it
# alone, so an include that runs against the order of the layers does not compile.
function(septet_expose target scope folder)
  set(view ${PROJECT_BINARY_DIR}/layers/${folder})
  file(MAKE_DIRECTORY ${view})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${view}/${folder} SYMBOLIC)
  target_include_directories(${target} ${scope} $<BUILD_INTERFACE:${view}>)
endfunction()

# septet_layer(FOLDER DEPENDENCY...) builds the sources under FOLDER as the library septet_FOLDER.
function(septet_layer folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.c)
  add_library(septet_${folder} STATIC ${sources})
  septet_expose(septet_${folder} PUBLIC ${folder})
  target_link_libraries(septet_${folder} PUBLIC ${ARGN})
  if(folder IN_LIST SEPTET_COVERAGE)
    target_compile_options(septet_${folder} PRIVATE -Og --coverage -fprofile-update=atomic)
  endif()
endfunction()
