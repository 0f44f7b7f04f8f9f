# Programs in which the test scheduler takes the place of actor/door.c and actor/stage.c.

add_library(scheduler OBJECT schedule/scheduler.c)
target_link_libraries(scheduler PUBLIC test_support)
target_link_libraries(schedule_order_test PRIVATE scheduler)
target_link_options(schedule_order_test PRIVATE LINKER:--wrap=os_read_cached)

# Other tests, whose writers, loads and clusters need threads.
add_custom_target(scheduled_tests)
foreach(name lib/model lib/update query/random cluster/cluster)
  string(REPLACE "/" "_" target scheduled_${name}_test)
  add_executable(${target} EXCLUDE_FROM_ALL ${name}_test.c)
  target_link_libraries(${target} PRIVATE scheduler)
  add_dependencies(scheduled_tests ${target})
endforeach()
