# Built as part of the project, or on its own against an installed foresum, as scripts/wheel does.
cmake_minimum_required(VERSION 3.25)
if(NOT TARGET foresum::foresum)
  project(foresum_python LANGUAGES CXX)
  find_package(foresum REQUIRED)
  find_program(FORESUM_COMMAND foresum REQUIRED)
else()
  set(FORESUM_COMMAND $<TARGET_FILE:foresum_cli>)
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module NumPy)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_ROOT
                OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
nanobind_add_module(foresum_python NB_STATIC NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
# As one unit, since most of the time for a file goes into nanobind's headers.
set_target_properties(foresum_python PROPERTIES OUTPUT_NAME _core CXX_EXTENSIONS OFF UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(foresum_python PRIVATE -Wall -Wextra $<$<BOOL:${FORESUM_WARNINGS_AS_ERRORS}>:-Werror>)
target_link_libraries(foresum_python PRIVATE foresum::foresum Python::NumPy)
# The library's symbols stay inside the module, where no other extension's can replace them.
target_link_options(foresum_python PRIVATE LINKER:--exclude-libs,ALL)

if(SKBUILD)
  install(TARGETS foresum_python LIBRARY DESTINATION foresum COMPONENT python)
  install(PROGRAMS ${FORESUM_COMMAND} DESTINATION ${SKBUILD_SCRIPTS_DIR} COMPONENT python)
  # scripts/wheel names a folder with the licences of what it bundles.
  if(FORESUM_BUNDLED_LICENSES)
    install(DIRECTORY ${FORESUM_BUNDLED_LICENSES} DESTINATION ${SKBUILD_METADATA_DIR}/licenses COMPONENT python)
  endif()
endif()
