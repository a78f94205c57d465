# Copied into each target's folder, after the lines that name the system.
set(budi_tools "${CMAKE_CURRENT_LIST_DIR}/bin")
set(budi_prefix "${CMAKE_CURRENT_LIST_DIR}/prefix")

set(CMAKE_C_COMPILER "${budi_tools}/cc")
set(CMAKE_CXX_COMPILER "${budi_tools}/c++")
set(CMAKE_AR "${budi_tools}/ar" CACHE FILEPATH "")
set(CMAKE_RANLIB "${budi_tools}/ranlib" CACHE FILEPATH "")
set(CMAKE_TRY_COMPILE_CONFIGURATION Release)

# Nothing may come from the building machine's own libraries.
set(CMAKE_FIND_ROOT_PATH "${budi_prefix}")
set(CMAKE_PREFIX_PATH "${budi_prefix}")
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_PACKAGE ONLY)
set(ENV{PKG_CONFIG_LIBDIR} "${budi_prefix}/lib/pkgconfig")
unset(ENV{PKG_CONFIG_PATH})
set(CHART_JS "${budi_prefix}/share/chart.min.js" CACHE FILEPATH "")

if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  set(CMAKE_EXE_LINKER_FLAGS_INIT "-Wl,--gc-sections")
elseif(CMAKE_SYSTEM_NAME STREQUAL Darwin)
  set(CMAKE_EXE_LINKER_FLAGS_INIT "-Wl,-dead_strip")
  set(CMAKE_INSTALL_NAME_TOOL false CACHE FILEPATH "") # CMake wants one; only shared libraries use it.
else()
  set(CMAKE_EXE_LINKER_FLAGS_INIT "-Wl,--gc-sections")
  set(CMAKE_RC_COMPILER x86_64-w64-mingw32-windres)
  if(EXISTS "${budi_prefix}/lib/manifest.o")
    string(APPEND CMAKE_EXE_LINKER_FLAGS_INIT " \"${budi_prefix}/lib/manifest.o\"")
  endif()
endif()
