# Windows has no libcurl. This one speaks HTTP and HTTPS, and leaves TLS to the system's Schannel.
library(curl ${curl}/lib/*.c ${curl}/lib/*/*.c)
target_include_directories(curl PRIVATE ${curl}/include ${curl}/lib ${zlib})
target_compile_definitions(curl PRIVATE
  BUILDING_LIBCURL CURL_STATICLIB HTTP_ONLY USE_SCHANNEL USE_WINDOWS_SSPI USE_IPV6 HAVE_LIBZ
  CURL_DISABLE_ALTSVC CURL_DISABLE_AWS CURL_DISABLE_DOH CURL_DISABLE_HSTS CURL_DISABLE_NETRC
  CURL_DISABLE_WEBSOCKETS)
target_compile_options(curl PRIVATE -Os)
set_target_properties(curl PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
describe(libcurl ${curl_version} -DCURL_STATICLIB
         "-lcurl -lz -lws2_32 -lcrypt32 -lsecur32 -lbcrypt -ladvapi32 -liphlpapi")

# The manifest makes every `char` string that Windows takes or gives UTF-8, in the libraries too.
file(CONFIGURE OUTPUT manifest.rc CONTENT "1 24 \"${CMAKE_SOURCE_DIR}/windows.manifest\"\n")
add_custom_command(OUTPUT manifest.o DEPENDS windows.manifest VERBATIM
                   COMMAND ${CMAKE_RC_COMPILER} --preprocessor=cat manifest.rc manifest.o)
add_custom_target(manifest ALL DEPENDS manifest.o)
install(FILES ${CMAKE_BINARY_DIR}/manifest.o DESTINATION lib)
