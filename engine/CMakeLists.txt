add_library(foresum_api INTERFACE)
target_include_directories(foresum_api INTERFACE include)

foresum_room(model DIRECTORY engine/model USES api LIBRARIES fmt::fmt PkgConfig::foresum_xxhash)
foresum_room(io DIRECTORY engine/io USES model LIBRARIES fmt::fmt simdjson::simdjson pugixml::pugixml ZLIB::ZLIB)
foresum_room(plan DIRECTORY engine/plan USES model LIBRARIES fmt::fmt PkgConfig::foresum_xxhash)
foresum_room(execute DIRECTORY engine/execute USES plan kernels scheduler LIBRARIES fmt::fmt)
foresum_room(materialize DIRECTORY engine/materialize USES execute io LIBRARIES fmt::fmt PkgConfig::foresum_xxhash)
foresum_room(answer DIRECTORY engine/answer USES materialize LIBRARIES fmt::fmt)
target_compile_definitions(foresum_answer PRIVATE FORESUM_VERSION="${PROJECT_VERSION}")

get_property(objects GLOBAL PROPERTY FORESUM_OBJECTS)
add_library(foresum STATIC ${objects})
add_library(foresum::foresum ALIAS foresum)
set_target_properties(foresum PROPERTIES LINKER_LANGUAGE CXX ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_compile_features(foresum PUBLIC cxx_std_20)
target_include_directories(foresum PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(foresum PRIVATE TBB::tbb PkgConfig::foresum_hwloc PkgConfig::foresum_xxhash fmt::fmt
                                      simdjson::simdjson pugixml::pugixml ZLIB::ZLIB Threads::Threads)
