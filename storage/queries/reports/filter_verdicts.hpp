#pragma once

#include <optional>
#include <vector>

#include "messages/report.hpp"
#include "storage/history/dictionary.hpp"

namespace budi {

/// A report's filter, held against each context and model once.
class filter_verdicts {
 public:
  /// Both must outlive it.
  filter_verdicts(dictionary& names, const usage_filter& filter);

  bool admits_context(row_id id) { return !filters_contexts_ || judge_context(id); }
  bool admits_model(row_id id) { return filter_.models.empty() || judge_model(id); }

 private:
  bool judge_context(row_id id);
  bool passes_repos(const work_context& context);
  bool judge_model(row_id id);

  dictionary& names_;
  const usage_filter& filter_;
  bool filters_contexts_;
  std::unordered_map<row_id, bool> contexts_;
  std::unordered_map<row_id, bool> models_;
  std::optional<std::vector<work_context>> places_;  ///< Loaded when first needed.
};

}  // namespace budi
