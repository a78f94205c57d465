# The parts of each library that budi uses, static, under the pkg-config names that Debian gives them.
cmake_minimum_required(VERSION 3.25)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
project(budi_libraries LANGUAGES C CXX)

# Written by toolchain.py: for each entry of sources.toml, NAME is its folder, beside NAME_version.
include(sources.cmake)

set(CMAKE_CXX_STANDARD 17)
add_compile_options(-w)
set(generated ${CMAKE_BINARY_DIR}/generated)

function(library name)
  file(GLOB files ${ARGN})
  add_library(${name} STATIC ${files})
  install(TARGETS ${name} DESTINATION lib)
endfunction()

function(describe name version cflags libs)
  file(CONFIGURE OUTPUT ${generated}/${name}.pc @ONLY CONTENT [[
prefix=${pcfiledir}/../..
Name: @name@
Description: @name@ for budi's releases
Version: @version@
Cflags: @cflags@
Libs: -L${prefix}/lib @libs@
]])
  install(FILES ${generated}/${name}.pc DESTINATION lib/pkgconfig)
endfunction()

file(GLOB_RECURSE caf_files ${caf}/libcaf_core/src/*.cpp)
library(caf_core ${caf_files})
set(CAF_LOG_LEVEL QUIET)
configure_file(${caf}/cmake/build_config.hpp.in ${generated}/caf/detail/build_config.hpp @ONLY)
target_include_directories(caf_core PRIVATE ${caf}/libcaf_core ${generated})
target_compile_options(caf_core PRIVATE -Os)
set_target_properties(caf_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 70)
# System headers bring macros that the other files do not expect.
list(FILTER caf_files INCLUDE REGEX "/(get_mac_addresses|get_process_id|get_root_uuid|term)\\.cpp$")
set_source_files_properties(${caf_files} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
install(DIRECTORY ${caf}/libcaf_core/caf ${generated}/caf DESTINATION include)

# Where an option changes behaviour, it is set as in Debian, whose SQLite the tests run on.
library(sqlite3 ${sqlite}/sqlite3.c)
target_compile_definitions(sqlite3 PRIVATE
  SQLITE_ENABLE_MATH_FUNCTIONS SQLITE_LIKE_DOESNT_MATCH_BLOBS SQLITE_MAX_SCHEMA_RETRY=25
  SQLITE_MAX_VARIABLE_NUMBER=250000 SQLITE_SECURE_DELETE SQLITE_USE_URI SQLITE_OMIT_LOAD_EXTENSION
  $<$<PLATFORM_ID:Linux>:HAVE_FDATASYNC> $<$<NOT:$<PLATFORM_ID:Windows>>:HAVE_LOCALTIME_R>)
install(FILES ${sqlite}/sqlite3.h DESTINATION include)
describe(sqlite3 ${sqlite_version} "" -lsqlite3)

# zig's baseline processor forbids 512-bit registers even in functions chosen at run time.
set(simdjson_flags -DSIMDJSON_THREADS_ENABLED=1 -DSIMDJSON_IMPLEMENTATION_ICELAKE=0)
library(simdjson ${simdjson}/singleheader/simdjson.cpp)
target_compile_options(simdjson PRIVATE ${simdjson_flags})
install(FILES ${simdjson}/singleheader/simdjson.h DESTINATION include)
list(JOIN simdjson_flags " " simdjson_flags)
describe(simdjson ${simdjson_version} ${simdjson_flags} -lsimdjson)

library(zstd ${zstd}/lib/common/*.c ${zstd}/lib/decompress/*.c)
target_compile_definitions(zstd PRIVATE ZSTD_DISABLE_ASM ZSTD_NO_TRACE)
install(FILES ${zstd}/lib/zstd.h ${zstd}/lib/zstd_errors.h DESTINATION include)
describe(libzstd ${zstd_version} "" -lzstd)

library(z ${zlib}/*.c)
target_compile_definitions(z PRIVATE HAVE_UNISTD_H)
install(FILES ${zlib}/zlib.h ${zlib}/zconf.h DESTINATION include)
describe(zlib ${zlib_version} "" -lz)

library(xxhash ${xxhash}/xxhash.c)
install(FILES ${xxhash}/xxhash.h DESTINATION include)
describe(libxxhash ${xxhash_version} "" -lxxhash)

library(md ${libmd}/src/sha2.c)
file(CONFIGURE OUTPUT ${generated}/libmd/config.h CONTENT "/* Every target is little-endian. */\n")
target_include_directories(md PRIVATE ${libmd}/include ${generated}/libmd)
install(FILES ${libmd}/include/sha2.h DESTINATION include)
describe(libmd ${libmd_version} "" -lmd)

library(fmt ${fmt}/src/format.cc)
target_include_directories(fmt PRIVATE ${fmt}/include)
install(DIRECTORY ${fmt}/include/fmt DESTINATION include)
describe(fmt ${fmt_version} "" -lfmt)

install(DIRECTORY ${spdlog}/include/spdlog ${cli11}/include/CLI ${rapidjson}/usr/include/rapidjson
                  ${tomlplusplus}/usr/include/toml++ DESTINATION include)
describe(spdlog ${spdlog_version} -DSPDLOG_FMT_EXTERNAL -lfmt)
describe(CLI11 ${cli11_version} "" "")
describe(RapidJSON ${rapidjson_version} "" "")
describe(tomlplusplus ${tomlplusplus_version} "" "")
install(FILES ${chartjs}/usr/share/javascript/chart.js/chart.min.js DESTINATION share)

install(FILES ${httplib}/httplib.h DESTINATION include)
install(DIRECTORY ${curl}/include/curl DESTINATION include FILES_MATCHING PATTERN *.h)
if(WIN32)
  describe(cpp-httplib ${httplib_version} -DCPPHTTPLIB_ZLIB_SUPPORT "-lz -lws2_32")
  include(windows.cmake)
else()
  describe(cpp-httplib ${httplib_version} -DCPPHTTPLIB_ZLIB_SUPPORT -lz)
  describe(libcurl ${curl_version} "" "") # The system's own is loaded at the first request.
endif()
