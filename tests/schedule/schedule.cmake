# Programs in which the test scheduler takes the place of actor/door.c and actor/stage.c.

add_library(scheduler OBJECT schedule/scheduler.c)
target_link_libraries(scheduler PUBLIC test_support)
target_link_libraries(torture_order_test PRIVATE scheduler)
target_link_options(torture_order_test PRIVATE LINKER:--wrap=os_read_cached)

# For ./run torture: other tests once more, whose writers, loads and clusters need threads.
add_custom_target(scheduled_tests)
foreach(name lib/model lib/update query/random cluster/cluster)
  string(REPLACE "/" "_" short scheduled_${name})
  add_executable(${short}_test EXCLUDE_FROM_ALL ${name}_test.c)
  target_link_libraries(${short}_test PRIVATE scheduler)
  add_dependencies(scheduled_tests ${short}_test)
  add_test(NAME torture/${short} COMMAND ${short}_test CONFIGURATIONS torture)
endforeach()
