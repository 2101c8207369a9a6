find_package(GTest REQUIRED)
include(GoogleTest)

set(FORESUM_SHARED_DIR ${PROJECT_SOURCE_DIR}/../shared CACHE PATH "Real networks and expected answers, if present")

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp)
add_library(foresum_test_support STATIC ${sources})
foresum_compile_options(foresum_test_support)
target_include_directories(foresum_test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(foresum_test_support PUBLIC foresum fmt::fmt GTest::gtest)
# Tests spend their time in the library; optimizing their own code only slows the build.
target_compile_options(foresum_test_support INTERFACE -O0)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "FORESUM_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";FORESUM_SHARED_DIR=\"${FORESUM_SHARED_DIR}\"")

# One program for each folder of *_test.cpp files.
set(modules kernels scheduler model io fuzz plan search execute store select session questions fit draw
            baselines threads)
if(CMAKE_BUILD_TYPE STREQUAL Threads)
  set(modules threads)
  set(also_in_threads scheduler/*.cpp)
endif()
foreach(module IN LISTS modules)
  file(GLOB sources CONFIGURE_DEPENDS ${module}/*.cpp ${also_in_${module}})
  if(NOT sources)
    continue()
  endif()
  add_executable(test_${module} ${sources})
  foresum_compile_options(test_${module})
  set_target_properties(test_${module} PROPERTIES UNITY_BUILD OFF)  # Each file names its helpers freely.
  target_link_libraries(test_${module} PRIVATE foresum_test_support GTest::gmock GTest::gtest_main TBB::tbb
                                             $<TARGET_NAME_IF_EXISTS:foresum_baselines>)
  gtest_discover_tests(test_${module} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
endforeach()
