#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "messages/report.hpp"

namespace budi {

/// Chooses one name for each model, repository or folder of a report, among those that were
/// recorded for it. What is stored keeps its own.
class spellings {
 public:
  static bool matter_for(dimension d);

  /// Equal for the names of one thing. A checkout without a remote is one project, whichever of
  /// its folders was worked in.
  static std::string identity_of(dimension d, const std::string& name, const work_context& context);

  explicit spellings(dimension d) : dimension_(d) {}

  void count(const std::string& identity, const std::string& name, std::int64_t calls) {
    calls_[identity][name] += calls;
  }
  /// A model's most used name, a repository's plain one, or the shortest path.
  const std::string& chosen_for(const std::string& identity) const;

 private:
  dimension dimension_;
  std::map<std::string, std::map<std::string, std::int64_t>> calls_;
};

}  // namespace budi
