# The library septet_workbench: the files of http/workbench/, and CodeMirror's, as C arrays.

find_path(SEPTET_CODEMIRROR lib/codemirror.js PATHS /usr/share/javascript/codemirror REQUIRED
          DOC "The folder of CodeMirror 5, as in Debian's libjs-codemirror")

set(folder ${PROJECT_SOURCE_DIR}/http/workbench)
file(GLOB files CONFIGURE_DEPENDS ${folder}/*.html ${folder}/*.css ${folder}/*.js ${folder}/*.svg)
foreach(file lib/codemirror.js lib/codemirror.css mode/sparql/sparql.js addon/comment/comment.js
             addon/edit/matchbrackets.js addon/hint/show-hint.js addon/hint/show-hint.css)
  list(APPEND files ${SEPTET_CODEMIRROR}/${file})
endforeach()

set(table ${PROJECT_BINARY_DIR}/workbench_assets.c)
add_custom_command(OUTPUT ${table}
  COMMAND ${CMAKE_COMMAND} "-DFILES=${files}" -DOUTPUT=${table}
          -P ${CMAKE_CURRENT_LIST_DIR}/embed.cmake
  DEPENDS ${files} ${CMAKE_CURRENT_LIST_DIR}/embed.cmake
  COMMENT "Embedding the workbench" VERBATIM)
add_library(septet_workbench STATIC ${table})
septet_expose(septet_workbench PUBLIC http)
target_link_libraries(septet_workbench PUBLIC septet_base)
