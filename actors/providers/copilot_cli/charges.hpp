#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "messages/basics/json.hpp"
#include "messages/message.hpp"

namespace budi::copilot_cli {

/// What the calls of some stretch of a session were charged together.
struct charge {
  money amount = 0;
  timestamp since;
  std::string model;  ///< Empty for the calls of all models.
};

/// What a usage record or a compaction says that it was charged.
std::optional<money> own_charge(json_view usage);

/// Turns the running totals of a session's checkpoints and shutdowns into charges. It is part of a
/// parser's state.
class charge_meter {
 public:
  /// `data` is the event's. Nothing for a session that is not charged in credits.
  std::vector<charge> read(json_view data, timestamp time);
  void on_resume() { resumed_ = true; }

  void fields(auto& visit) { visit(total_, time_, resumed_, models_); }

 private:
  struct model_total {
    std::string model;
    std::int64_t total = 0;
    void fields(auto& visit) { visit(model, total); }
  };

  std::vector<charge> read_models(json_view metrics, std::int64_t growth, timestamp since);

  std::int64_t total_ = 0;
  timestamp time_;
  bool resumed_ = false;
  std::vector<model_total> models_;  ///< As of the last shutdown.
};

}  // namespace budi::copilot_cli
