#include "storage/git/remotes.hpp"

#include <algorithm>
#include <array>
#include <exception>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/git/git_config.hpp"
#include "storage/git/ssh_config.hpp"

namespace budi {

namespace {

std::string host_of(std::string_view id) { return std::string{id.substr(0, id.find('/'))}; }

bool is_forge(std::string_view host) {
  constexpr std::array<std::string_view, 5> forges{"github.com", "gitlab.com", "bitbucket.org",
                                                   "dev.azure.com", "codeberg.org"};
  return std::ranges::count(forges, host) > 0;
}

/// `example.com` for `git.example.com`.
std::string_view domain_of(std::string_view host) {
  const auto last = host.rfind('.');
  return last == 0 || last == std::string_view::npos ? host
                                                     : host.substr(host.rfind('.', last - 1) + 1);
}

/// Whether `host` is a private name for `target`, as opposed to a server reached by way of it.
bool is_alias_for(std::string_view host, std::string_view target) {
  if (!contains(host, ".") || is_forge(target) || contains(host, target)) return true;
  const bool is_address = !contains(target, ".") || is_ascii_digit(target.back());
  return !is_address && domain_of(host) != domain_of(target);
}

/// The longest `insteadOf` that fits wins, as in git.
std::string rewritten(std::string_view url, std::vector<git_setting> settings,
                      const environment& env) {
  const auto global = env.folder("GIT_CONFIG_GLOBAL").value_or(env.home() / ".gitconfig");
  for (const auto& file : {global, env.xdg_config_home() / "git" / "config"}) {
    const auto more = read_git_config(file, env);
    settings.insert(settings.end(), more.begin(), more.end());
  }
  const git_setting* best = nullptr;
  for (const auto& one : settings) {
    if (one.is("url", "insteadof") && url.starts_with(one.value) &&
        (best == nullptr || one.value.size() > best->value.size()))
      best = &one;
  }
  return best == nullptr ? std::string{url}
                         : best->subsection + std::string{url.substr(best->value.size())};
}

std::string through_ssh_alias(const std::string& id, const environment& env) {
  const auto host = host_of(id);
  if (id.empty() || is_forge(host)) return id;
  const auto target =
      normalise_remote("ssh://" + ssh_host_name(host, env) + id.substr(host.size()));
  return !target.empty() && is_alias_for(host, host_of(target)) ? target : id;
}

std::string resolve(std::string_view url, const std::vector<git_setting>& own_settings,
                    const environment& env) {
  auto id = normalise_remote(url);
  if (url.empty() || is_forge(host_of(id))) return id;
  // A step whose settings are denied leaves the name as it is.
  std::exception_ptr denial;
  const auto apply = [&](const auto& step, const std::string& name) {
    try {
      return step(name, env);
    } catch (const failure&) {
      denial = std::current_exception();
      return name;
    }
  };
  const auto rewrite = [&](const std::string& name, const environment&) {
    return rewritten(name, own_settings, env);
  };
  const auto target = apply(through_ssh_alias, normalise_remote(apply(rewrite, std::string{url})));
  const bool is_shorthand = !contains(host_of(id), ".") || is_forge(host_of(target));
  id = is_shorthand && !target.empty() ? target : apply(through_ssh_alias, id);
  // A host that is still a short name probably needed those settings.
  if (denial && !id.empty() && !contains(host_of(id), ".")) std::rethrow_exception(denial);
  return id;
}

std::string url_in(const std::vector<git_setting>& settings) {
  for (const std::string_view name : {"origin", "upstream", ""}) {
    const auto found = std::ranges::find_if(settings, [&](const git_setting& one) {
      return one.is("remote", "url") && (name.empty() || one.subsection == name);
    });
    if (found != settings.end()) return found->value;
  }
  return {};
}

}  // namespace

std::string repository_id(std::string_view url, const environment& env) try {
  return resolve(trim(url), {}, env);
} catch (const failure&) {
  return normalise_remote(url);
}

std::string repository_id(const checkout& git, const environment& env) {
  // A clone of a clone on this machine is the same repository. The limit ends a circle.
  constexpr int most_hops = 4;
  constexpr std::string_view file_scheme = "file://";
  auto at = git;
  for (int hop = 0; hop < most_hops; ++hop) {
    const auto settings = read_git_config(at.common_dir / "config", env);
    auto url = url_in(settings);
    if (auto id = resolve(url, settings, env); !id.empty() || url.empty()) return id;
    if (url.starts_with(file_scheme)) url.erase(0, file_scheme.size());
    const auto source = at.main_root / url;
    std::error_code ignored;
    at = std::filesystem::exists(source / ".git", ignored)
             ? checkout::at(source)
             : checkout{.main_root = source, .common_dir = source};
  }
  return {};
}

std::string comparable_repository(std::string_view id) {
  auto text = lower_case(id);
  // Bitbucket's own servers have this in their HTTPS addresses only.
  constexpr std::string_view scm = "/scm/";
  const auto path = text.find('/');
  if (std::ranges::count(text, '/') == 3 && text.find(scm) == path && !is_forge(host_of(text)))
    text.erase(path, scm.size() - 1);
  return text;
}

bool names_repository(std::string_view name, std::string_view id) {
  auto wanted = normalise_remote(name);
  if (wanted.empty()) wanted = join(split(name, '/'), "/");
  if (ends_with_ignoring_case(wanted, ".git")) wanted.resize(wanted.size() - 4);
  return !wanted.empty() &&
         ("/" + comparable_repository(id)).ends_with("/" + comparable_repository(wanted));
}

}  // namespace budi
