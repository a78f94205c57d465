#include "storage/git/pull_request_name.hpp"

#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "storage/git/checkout.hpp"

namespace budi {

std::string pull_request_name(std::string_view url, std::string_view repository,
                              std::int64_t number) {
  auto repo = normalise_remote(url.substr(0, url.find('#')));
  const auto host = repo.empty() ? "github.com" : repo.substr(0, repo.find('/'));
  auto end = std::string::npos;
  for (const std::string_view marker :
       {"/pull/", "/pulls/", "/-/merge_requests/", "/pull-requests/", "/pullrequest/"}) {
    const auto at = repo.rfind(marker);
    if (at == std::string::npos) continue;
    const auto rest = std::string_view{repo}.substr(at + marker.size());
    if (const auto in_url = parse_integer(rest.substr(0, rest.find('/')))) {
      number = *in_url;
      end = at;
    }
  }
  if (number <= 0 || (end == std::string::npos && trim(repository).empty())) return {};
  repo =
      end == std::string::npos ? host + "/" + std::string{trim(repository)} : repo.substr(0, end);
  return clean_text(repo, limits::name_bytes) + "#" + std::to_string(number);
}

}  // namespace budi
