cmake_minimum_required(VERSION 3.25)
project(budi VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "What your AI coding agents cost, by repository, branch, ticket and file")

option(BUDI_TESTS "Build the tests" OFF)
option(BUDI_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)

# Designated initialisers leave members at their defaults on purpose.
add_compile_options(-Wall -Wextra -Werror -Wno-missing-field-initializers
                    -ffile-prefix-map=${CMAKE_SOURCE_DIR}/=)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict) # It misfires on "literal" + std::string (GCC bug 105329).
endif()
add_compile_definitions(BUDI_VERSION="${PROJECT_VERSION}")
include_directories(${CMAKE_SOURCE_DIR})
# `budi` starts in a few milliseconds because it loads only the libraries that it calls.
add_link_options(-Wl,--as-needed)
if(BUDI_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(storage_libs REQUIRED IMPORTED_TARGET sqlite3 fmt libxxhash RapidJSON tomlplusplus)
pkg_check_modules(net_libs REQUIRED IMPORTED_TARGET cpp-httplib libcurl libpq openssl spdlog)
pkg_check_modules(reader_libs REQUIRED IMPORTED_TARGET simdjson libzstd)
find_library(CAF_CORE caf_core REQUIRED)

# Compiles files into a function that storage/embedded.hpp declares.
function(embed target function)
  set(output ${CMAKE_BINARY_DIR}/embedded/${function}.cpp)
  list(JOIN ARGN "," files)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DFUNCTION=${function} -DOUTPUT=${output} -DFILES=${files}
            -P ${CMAKE_SOURCE_DIR}/tools/embed.cmake
    DEPENDS ${ARGN} tools/embed.cmake
    VERBATIM)
  target_sources(${target} PRIVATE ${output})
endfunction()

# One library for each folder. Each links the one below it.
function(layer folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "_main\\.cpp$")
  add_library(budi_${folder} STATIC ${sources})
  target_link_libraries(budi_${folder} PUBLIC ${ARGN})
endfunction()

layer(messages PkgConfig::storage_libs)
layer(storage budi_messages)
layer(net budi_storage PkgConfig::net_libs Threads::Threads)
layer(actors budi_net PkgConfig::reader_libs ${CAF_CORE})

layer(cli budi_actors)

# Every line of a transcript goes through these.
file(GLOB hot_sources actors/providers/claude_code*.cpp actors/providers/codex_record.cpp)
set_source_files_properties(${hot_sources} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)

function(program name main)
  add_executable(${name} ${main})
  target_link_libraries(${name} PRIVATE budi_cli)
endfunction()

program(budi cli/budi_main.cpp)
program(budi-daemon cli/daemon_main.cpp)
program(budi-server cli/server_main.cpp)
if(NOT BUDI_SANITIZE)
  # Messages are made on one thread and freed on another, which glibc's allocator does slowly.
  find_library(JEMALLOC jemalloc REQUIRED)
  target_link_libraries(budi-daemon PRIVATE -Wl,--no-as-needed ${JEMALLOC} -Wl,--as-needed)
  target_link_options(budi-daemon PRIVATE -Wl,--export-dynamic-symbol=malloc_conf)
endif()

file(GLOB migrations CONFIGURE_DEPENDS storage/migrations/*.sql)
embed(budi_storage embedded_migrations ${migrations})
file(GLOB server_migrations CONFIGURE_DEPENDS net/server/migrations/*.sql)
embed(budi_net embedded_server_migrations ${server_migrations})
file(GLOB web_files CONFIGURE_DEPENDS net/dashboard/web/*)
list(FILTER web_files EXCLUDE REGEX "\\.ts$")
find_file(CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED)
embed(budi_net embedded_dashboard ${web_files} ${CHART_JS})
embed(budi_storage embedded_prices ${CMAKE_SOURCE_DIR}/storage/pricing/prices.tsv)
