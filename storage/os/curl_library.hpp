#pragma once

#include <curl/curl.h>

namespace budi {

/// libcurl's functions. Most runs send no request, and loading it with the twenty-odd libraries
/// that it needs would slow every report, so it is loaded on first use. The system's own
/// gets security updates, and may be as old as 7.61.
struct curl_library {
  decltype(&curl_easy_cleanup) easy_cleanup;
  decltype(&curl_easy_getinfo) easy_getinfo;
  decltype(&curl_easy_init) easy_init;
  decltype(&curl_easy_setopt) easy_setopt;
  decltype(&curl_easy_strerror) easy_strerror;
  decltype(&curl_getdate) getdate;
  decltype(&curl_global_init) global_init;
  decltype(&curl_multi_add_handle) multi_add_handle;
  decltype(&curl_multi_cleanup) multi_cleanup;
  decltype(&curl_multi_info_read) multi_info_read;
  decltype(&curl_multi_init) multi_init;
  decltype(&curl_multi_perform) multi_perform;
  decltype(&curl_multi_remove_handle) multi_remove_handle;
  decltype(&curl_multi_wait) multi_wait;
  decltype(&curl_slist_append) slist_append;
  decltype(&curl_slist_free_all) slist_free_all;
};

/// Loaded and initialised. Throws `failure` if it is missing or too old.
const curl_library& curl();

}  // namespace budi
