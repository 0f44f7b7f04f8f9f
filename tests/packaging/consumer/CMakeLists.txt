# Someone else's project, with a copy of examples/query.c beside this file.

cmake_minimum_required(VERSION 3.21)
project(Consumer C)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(Septet GIT_REPOSITORY ${REPOSITORY} GIT_TAG ${COMMIT})
  FetchContent_MakeAvailable(Septet)
else()
  find_package(Septet 0.1 REQUIRED)
endif()

add_executable(with_shared query.c)
target_link_libraries(with_shared PRIVATE Septet::septet)

add_executable(with_static query.c)
target_link_libraries(with_static PRIVATE Septet::static)
