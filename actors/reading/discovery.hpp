#pragma once

#include <functional>
#include <optional>
#include <set>
#include <string>

#include "actors/providers/registry.hpp"

namespace budi {

struct discovery_visitor {
  /// Called before the folder is listed, so that a watch added here misses nothing.
  std::function<void(const std::string& folder)> on_folder = [](const std::string&) {};
  /// May name one source more than once.
  std::function<void(std::string source)> on_source = [](const std::string&) {};
  /// A file of a source that is a link, whose changes show only in its target's folder.
  std::function<void(const std::string& link)> on_linked_file = [](const std::string&) {};
  std::function<void(const std::string& folder, const std::string& problem)> on_unreadable =
      [](const std::string&, const std::string&) {};
};

/// Walks `folder`, which is the root or lies below it. Links are followed, unless they lead
/// upwards, and no folder is entered twice. The visitor is called on this thread alone.
void discover(const agent_root& root, const std::string& folder, const discovery_visitor& visitor,
              std::size_t threads = 1);

/// Every source under the root, once.
std::set<std::string> sources_under(
    const agent_root& root,
    decltype(discovery_visitor::on_unreadable) on_unreadable = discovery_visitor{}.on_unreadable);

/// The source that the file at `path`, below the root, belongs to.
std::optional<std::string> source_at(const agent_root& root, std::string_view path);

}  // namespace budi
