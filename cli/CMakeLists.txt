find_package(CLI11 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(foresum_cli ${sources})
foresum_compile_options(foresum_cli)
foresum_expose(foresum_cli cli)
target_link_libraries(foresum_cli PRIVATE foresum::foresum CLI11::CLI11 fmt::fmt Threads::Threads)
set_target_properties(foresum_cli PROPERTIES OUTPUT_NAME foresum RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# It runs once, and CLI11 takes long to optimize.
set_source_files_properties(arguments.cpp PROPERTIES COMPILE_OPTIONS -O0)

# A sanitizer brings an allocator of its own.
pkg_check_modules(foresum_jemalloc QUIET IMPORTED_TARGET jemalloc)
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
if(foresum_jemalloc_FOUND AND NOT "${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${build_type}}" MATCHES "-fsanitize")
  target_link_libraries(foresum_cli PRIVATE PkgConfig::foresum_jemalloc)
endif()
