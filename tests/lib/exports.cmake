# Checks that both libraries export the functions of the public header, and nothing else.

file(READ ${HEADER} header)
string(REGEX MATCHALL "\nSEPTET_API [^(]*" declared "${header}")
list(TRANSFORM declared REPLACE ".*[ *\n]" "")
list(SORT declared)

foreach(library "--dynamic;${SHARED}" "--extern-only;${STATIC}")
  execute_process(COMMAND ${NM} --defined-only ${library} OUTPUT_VARIABLE symbols
                  COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL " [A-Za-z] [^\n]+" exported "${symbols}")
  list(TRANSFORM exported REPLACE "^ . " "")
  list(FILTER exported EXCLUDE REGEX "^__") # the compiler's own
  list(SORT exported)
  if(NOT exported STREQUAL declared)
    message(FATAL_ERROR "${library} exports\n${exported}\nbut the header declares\n${declared}")
  endif()
endforeach()
