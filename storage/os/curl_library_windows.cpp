#include "messages/basics/error.hpp"
#include "storage/os/curl_library.hpp"

namespace budi {

// Windows has no libcurl of its own, so it is linked in, and uses the system's TLS.
const curl_library& curl() {
  static const curl_library linked = [] {
    if (const auto code = curl_global_init(CURL_GLOBAL_DEFAULT); code != CURLE_OK)
      throw failure{error_code::failed,
                    std::string{"cannot start libcurl: "} + curl_easy_strerror(code)};
    return curl_library{
        curl_easy_cleanup,        curl_easy_getinfo,    curl_easy_init,    curl_easy_setopt,
        curl_easy_strerror,       curl_getdate,         curl_global_init,  curl_multi_add_handle,
        curl_multi_cleanup,       curl_multi_info_read, curl_multi_init,   curl_multi_perform,
        curl_multi_remove_handle, curl_multi_wait,      curl_slist_append, curl_slist_free_all};
  }();
  return linked;
}

}  // namespace budi
