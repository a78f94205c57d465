#include "storage/os/curl_library.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include "messages/basics/error.hpp"
#include "storage/os/system.hpp"

namespace budi {

namespace {

failure unusable(std::string_view cause) {
  return {error_code::failed, fmt::format("cannot load libcurl: {}; install it (on Debian, the "
                                          "package libcurl4)",
                                          cause)};
}

curl_library load() {
  const auto* file =
      this_system() == system_kind::macos ? "/usr/lib/libcurl.4.dylib" : "libcurl.so.4";
  void* library = ::dlopen(file, RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw unusable(::dlerror());
  const auto find = [&]<class Function>(Function*& function, const char* name) {
    function = reinterpret_cast<Function*>(::dlsym(library, name));
    if (function == nullptr) throw unusable(fmt::format("it has no {}", name));
  };
  curl_library found{};
  find(found.easy_cleanup, "curl_easy_cleanup");
  find(found.easy_getinfo, "curl_easy_getinfo");
  find(found.easy_init, "curl_easy_init");
  find(found.easy_setopt, "curl_easy_setopt");
  find(found.easy_strerror, "curl_easy_strerror");
  find(found.getdate, "curl_getdate");
  find(found.global_init, "curl_global_init");
  find(found.multi_add_handle, "curl_multi_add_handle");
  find(found.multi_cleanup, "curl_multi_cleanup");
  find(found.multi_info_read, "curl_multi_info_read");
  find(found.multi_init, "curl_multi_init");
  find(found.multi_perform, "curl_multi_perform");
  find(found.multi_remove_handle, "curl_multi_remove_handle");
  find(found.multi_wait, "curl_multi_wait");
  find(found.slist_append, "curl_slist_append");
  find(found.slist_free_all, "curl_slist_free_all");
  if (const auto code = found.global_init(CURL_GLOBAL_DEFAULT); code != CURLE_OK)
    throw unusable(found.easy_strerror(code));
  return found;
}

}  // namespace

const curl_library& curl() {
  static const auto loaded = load();
  return loaded;
}

}  // namespace budi
