cmake_minimum_required(VERSION 3.25)
project(budi VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "What your AI coding agents cost, by repository, branch, ticket and file")

option(BUDI_FUZZ "Build the libFuzzer targets; needs clang and BUDI_SANITIZE" OFF)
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

if(BUDI_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

if(BUDI_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
  # RapidJSON's stack compares an offset from a null pointer before its first allocation.
  set_source_files_properties(messages/basics/json.cpp PROPERTIES COMPILE_OPTIONS
                                                           -fno-sanitize=pointer-overflow)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(header_libs REQUIRED RapidJSON tomlplusplus CLI11)
pkg_check_modules(storage_libs REQUIRED IMPORTED_TARGET sqlite3 fmt libxxhash zlib)
pkg_check_modules(net_libs REQUIRED IMPORTED_TARGET cpp-httplib openssl spdlog)
pkg_check_modules(curl REQUIRED libcurl>=7.85) # Not linked: storage/os/curl_library.hpp.
pkg_check_modules(server_libs REQUIRED IMPORTED_TARGET libpq)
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
  list(FILTER sources EXCLUDE REGEX "(_main|/inline_fmt)\\.cpp$")
  add_library(budi_${folder} STATIC ${sources})
  target_link_libraries(budi_${folder} PUBLIC ${ARGN})
endfunction()

layer(messages)
layer(storage budi_messages)
layer(net budi_storage Threads::Threads ${CMAKE_DL_LIBS})
layer(actors budi_net)
# The layers get only the flags of their libraries. Each program links those that it calls,
# which is why `budi` starts in a few milliseconds.
target_include_directories(budi_net SYSTEM PUBLIC ${server_libs_INCLUDE_DIRS} ${net_libs_INCLUDE_DIRS}
                                                  ${curl_INCLUDE_DIRS})
target_compile_options(budi_net PUBLIC ${net_libs_CFLAGS_OTHER})
target_compile_options(budi_actors PUBLIC ${reader_libs_CFLAGS_OTHER})
set(daemon_libs PkgConfig::storage_libs PkgConfig::net_libs PkgConfig::reader_libs ${CAF_CORE})

layer(cli budi_actors)
set(layers budi_cli budi_actors budi_net budi_storage budi_messages)

# Every line of a transcript goes through these.
file(GLOB hot_sources actors/providers/claude_code/*.cpp actors/providers/codex/record.cpp)
set_source_files_properties(${hot_sources} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)

function(program name main)
  add_executable(${name} ${main})
  target_link_libraries(${name} PRIVATE ${layers} ${ARGN})
endfunction()

program(budi cli/budi_main.cpp -static-libstdc++ -static-libgcc libsqlite3.a libxxhash.a libz.a)
target_sources(budi PRIVATE cli/inline_fmt.cpp)
program(budi-daemon cli/daemon_main.cpp ${daemon_libs})
program(budi-server cli/server_main.cpp PkgConfig::storage_libs PkgConfig::net_libs PkgConfig::server_libs)
if(NOT BUDI_SANITIZE)
  # Messages are made on one thread and freed on another, which glibc's allocator does slowly.
  find_library(JEMALLOC jemalloc REQUIRED)
  target_link_libraries(budi-daemon PRIVATE -Wl,--push-state,--no-as-needed ${JEMALLOC} -Wl,--pop-state)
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

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS tests/*.cpp)
list(FILTER test_sources EXCLUDE REGEX "/fuzz/")
add_executable(budi-tests EXCLUDE_FROM_ALL ${test_sources})
target_link_libraries(budi-tests PRIVATE ${layers} ${daemon_libs} PkgConfig::server_libs)
target_compile_definitions(budi-tests PRIVATE BUDI_FIXTURES="${CMAKE_SOURCE_DIR}/tests/fixtures")
target_compile_options(budi-tests PRIVATE -O0)

if(BUDI_FUZZ)
  add_executable(budi-fuzz tests/fuzz/targets.cpp)
  target_link_libraries(budi-fuzz PRIVATE ${layers} ${daemon_libs} -fsanitize=fuzzer)
else()
  # Not a program here, but this way it is compiled and linted with the rest.
  add_library(budi-fuzz OBJECT EXCLUDE_FROM_ALL tests/fuzz/targets.cpp)
  target_link_libraries(budi-fuzz PRIVATE budi_actors)
endif()

include(tools/package.cmake)
