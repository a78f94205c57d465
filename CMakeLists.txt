cmake_minimum_required(VERSION 3.25)
project(budi VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "What your AI coding agents cost, by repository, branch, ticket and file")

option(BUDI_FUZZ "Build the libFuzzer targets; needs clang and BUDI_SANITIZE" OFF)
option(BUDI_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(BUDI_SERVER "Build budi-server and the tests too; they need Linux, OpenSSL and libpq" ON)
option(BUDI_WERROR "Make warnings errors" OFF)
option(CMAKE_UNITY_BUILD "Compile each folder as one file, which takes half the time" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${BUDI_WERROR})
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)

# Designated initialisers leave members at their defaults on purpose.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -ffunction-sections -fdata-sections
                    -ffile-prefix-map=${CMAKE_SOURCE_DIR}/=)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  add_compile_options(-Wno-subobject-linkage) # It takes a source of a unity build for a header.
  set(light_optimisation -Og)
  # In a file as large as a folder, GCC soon stops inlining even a string's destructor.
  set(heavy_optimisation -O3 --param=inline-unit-growth=150)
else()
  set(heavy_optimisation -O3)
  set(light_optimisation -Os) # To zig, -Og means a debugging build.
endif()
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
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(header_libs REQUIRED RapidJSON tomlplusplus CLI11)
pkg_check_modules(storage_libs REQUIRED IMPORTED_TARGET sqlite3 fmt libxxhash zlib)
pkg_check_modules(net_libs REQUIRED IMPORTED_TARGET cpp-httplib libmd spdlog)
pkg_check_modules(curl REQUIRED IMPORTED_TARGET libcurl) # See storage/os/curl_library.hpp.
pkg_check_modules(reader_libs REQUIRED IMPORTED_TARGET simdjson libzstd)
if("-DCPPHTTPLIB_OPENSSL_SUPPORT" IN_LIST net_libs_CFLAGS_OTHER)
  target_link_libraries(PkgConfig::net_libs INTERFACE crypto) # Newer headers call it themselves.
endif()
find_library(CAF_CORE caf_core REQUIRED)
include_directories(SYSTEM ${header_libs_INCLUDE_DIRS} ${storage_libs_INCLUDE_DIRS} ${curl_INCLUDE_DIRS})
add_compile_options(${curl_CFLAGS_OTHER})

# A source that is named for a system is built only for that one.
if(WIN32)
  set(other_systems "posix|linux|macos")
  set(system_libs PkgConfig::curl advapi32 bcrypt iphlpapi shell32 shlwapi ws2_32)
  add_compile_definitions(NOMINMAX WIN32_LEAN_AND_MEAN)
elseif(APPLE)
  set(other_systems "windows|linux")
else()
  set(other_systems "windows|macos")
endif()

# Compiles files into a function that storage/os/embedded.hpp declares.
function(embed target function)
  set(output ${CMAKE_BINARY_DIR}/embedded/${function}.cpp)
  list(JOIN ARGN "," files)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DFUNCTION=${function} -DOUTPUT=${output} -DFILES=${files}
            -P ${CMAKE_SOURCE_DIR}/tools/embed.cmake
    DEPENDS ${ARGN} tools/embed.cmake
    VERBATIM)
  set_source_files_properties(${output} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  target_sources(${target} PRIVATE ${output})
endfunction()

# Every line of a transcript, every call or every total goes through these.
set(hot_folders actors/enrichers actors/providers/claude_code actors/providers/codex actors/reading
                storage/queries/reports storage/history)

# library(NAME FOLDERS... [LINKS ...]): each folder is compiled by itself, without its subfolders.
function(library name)
  cmake_parse_arguments(PARSE_ARGV 1 given "" "" LINKS)
  add_library(${name} STATIC)
  target_link_libraries(${name} PUBLIC ${given_LINKS})
  foreach(folder ${given_UNPARSED_ARGUMENTS})
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "(_main|/inline_fmt|_(${other_systems}))\\.cpp$")
    if(NOT sources)
      continue()
    endif()
    string(REPLACE / . part part/${folder})
    add_library(${part} OBJECT ${sources})
    set_target_properties(${part} PROPERTIES EXCLUDE_FROM_ALL ON)
    # Each agent's file has a `parser` of its own.
    if(folder STREQUAL actors/providers)
      set_target_properties(${part} PROPERTIES UNITY_BUILD OFF)
    endif()
    if(NOT folder MATCHES "^(messages|storage)")
      target_include_directories(${part} SYSTEM PRIVATE ${server_libs_INCLUDE_DIRS})
      target_compile_options(${part} PRIVATE ${net_libs_CFLAGS_OTHER} ${reader_libs_CFLAGS_OTHER})
    endif()
    # The second kind waits for people and networks.
    if(folder IN_LIST hot_folders)
      target_compile_options(${part} PRIVATE $<$<CONFIG:Release>:${heavy_optimisation}>)
    elseif(folder MATCHES "^(actors|net|net/(cloud|dashboard|http|pricing|push|server/admin)|storage/(config|history/recovery)|cli.*)$")
      target_compile_options(${part} PRIVATE $<$<CONFIG:Release>:${light_optimisation}>)
    endif()
    target_sources(${name} PRIVATE $<TARGET_OBJECTS:${part}>)
  endforeach()
endfunction()

function(folders_in top result)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_SOURCE_DIR} ${top}/*.cpp)
  list(TRANSFORM sources REPLACE "/[^/]*$" "")
  list(REMOVE_DUPLICATES sources)
  list(FILTER sources EXCLUDE REGEX "/server(/|$)")
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

# One library for each layer, which links the one below it. The layers get only the flags of their
# libraries; each program links those that it calls.
set(below Threads::Threads ${CMAKE_DL_LIBS} ${system_libs})
foreach(layer messages storage net actors cli)
  folders_in(${layer} folders)
  library(budi_${layer} ${folders} LINKS ${below})
  set(below budi_${layer})
  list(PREPEND layers budi_${layer})
endforeach()
# Of the copies of a template, the linker keeps the first that it meets, so those that were
# optimised for speed go first.
foreach(folder ${hot_folders})
  string(REPLACE / . part part/${folder})
  list(APPEND hot_objects $<TARGET_OBJECTS:${part}>)
endforeach()
set(daemon_libs PkgConfig::storage_libs PkgConfig::net_libs PkgConfig::reader_libs ${CAF_CORE})

function(program name main)
  add_executable(${name} ${main})
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(${name} PRIVATE ${ARGN})
  if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    target_link_options(${name} PRIVATE -Wl,--gc-sections)
  endif()
endfunction()

if(CAF_CORE MATCHES "\\.a$")
  # With static libraries, as in a release, the whole program starts as fast as a small one.
  program(budi "cli/daemon_main.cpp;${hot_objects}" ${layers} ${daemon_libs})
else()
  # It looks for transcripts through the providers but never parses one. So it is spared loading
  # simdjson, unless some version of that has more entry points than these.
  program(budi "cli/budi_main.cpp;cli/inline_fmt.cpp;${hot_objects}" ${layers}
          -static-libstdc++ -static-libgcc -no-pie libsqlite3.a libxxhash.a libz.a libzstd.a libmd.a
          -Wl,--defsym=_ZN8simdjson25get_active_implementationEv=0,--defsym=_ZN8simdjson8internal11error_codesE=0
          -Wl,--as-needed simdjson)
  program(budi-daemon "cli/daemon_main.cpp;${hot_objects}" ${layers} libsqlite3.a libxxhash.a ${daemon_libs})
  if(BUDI_SANITIZE)
    # Their tables name the types of code that is dropped, from libraries that it does not link.
    target_link_options(budi PRIVATE -Wl,--unresolved-symbols=ignore-in-object-files)
  else()
    # Messages are made on one thread and freed on another, which glibc's allocator does slowly.
    # jemalloc can also ask for huge pages: see `malloc_conf` beside each `main`.
    target_link_libraries(budi PRIVATE libjemalloc_pic.a)
    target_link_libraries(budi-daemon PRIVATE libjemalloc_pic.a)
  endif()
endif()

file(GLOB migrations CONFIGURE_DEPENDS storage/sqlite/migrations/*.sql)
embed(budi_storage embedded_migrations ${migrations})
file(GLOB web_files CONFIGURE_DEPENDS net/dashboard/web/*)
list(FILTER web_files EXCLUDE REGEX "\\.ts$")
find_file(CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED)
embed(budi_net embedded_dashboard ${web_files} ${CHART_JS})
embed(budi_storage embedded_prices ${CMAKE_SOURCE_DIR}/storage/pricing/prices.tsv)

if(NOT BUDI_SERVER)
  return()
endif()

pkg_check_modules(server_libs REQUIRED IMPORTED_TARGET libpq openssl)
library(budi_server net/server net/server/admin net/server/packed net/server/reports cli/server LINKS budi_cli)
file(GLOB server_migrations CONFIGURE_DEPENDS net/server/migrations/*.sql)
embed(budi_server embedded_server_migrations ${server_migrations})
program(budi-server cli/server_main.cpp budi_server ${layers} PkgConfig::storage_libs PkgConfig::net_libs
        PkgConfig::server_libs)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS tests/*.cpp)
list(FILTER test_sources EXCLUDE REGEX "/(e2e|fuzz)/")
add_executable(budi-tests EXCLUDE_FROM_ALL ${test_sources})
target_link_libraries(budi-tests PRIVATE budi_server ${layers} ${daemon_libs} PkgConfig::server_libs)
pkg_check_modules(catch3 QUIET catch2-with-main>=3)
target_link_libraries(budi-tests PRIVATE ${catch3_LINK_LIBRARIES})
target_compile_definitions(budi-tests PRIVATE BUDI_FIXTURES="${CMAKE_SOURCE_DIR}/tests/fixtures")
target_compile_options(budi-tests PRIVATE -O0)
set_source_files_properties(tests/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# The end-to-end tests preload these into the programs.
foreach(preloaded shifted-clock system-faults)
  string(REPLACE - _ source ${preloaded})
  add_library(${preloaded} MODULE EXCLUDE_FROM_ALL tests/e2e/${source}.cpp)
  set_target_properties(${preloaded} PROPERTIES UNITY_BUILD OFF)
  target_compile_options(${preloaded} PRIVATE -fno-sanitize=all) # It runs before their library does.
  add_dependencies(budi-tests ${preloaded})
endforeach()
add_executable(budi-floor EXCLUDE_FROM_ALL tools/floor.cpp)
target_link_libraries(budi-floor PRIVATE PkgConfig::reader_libs Threads::Threads)

if(BUDI_FUZZ)
  # RapidJSON's stack compares an offset from a null pointer before its first allocation.
  target_compile_options(part.messages.basics PRIVATE -fno-sanitize=pointer-overflow)
  add_executable(budi-fuzz tests/fuzz/targets.cpp)
  target_link_libraries(budi-fuzz PRIVATE budi_server ${layers} ${daemon_libs} PkgConfig::server_libs -fsanitize=fuzzer)
else()
  # Not a program here, but this way it is compiled and linted with the rest.
  add_library(budi-fuzz OBJECT EXCLUDE_FROM_ALL tests/fuzz/targets.cpp)
endif()

include(tools/package.cmake)
