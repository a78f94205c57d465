#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "storage/os/environment.hpp"

namespace budi {

/// alerts.toml. As it is made, no alert is on.
struct alert_settings {
  std::vector<double> limit_percents;
  std::vector<double> budget_percents;
  std::vector<double> session_dollars;
  bool limit_reset = false;

  /// A program and its arguments, or one line for the shell.
  std::vector<std::string> command;
  bool desktop = true;  ///< Unless it is set, only where there is no command.

  bool any_is_on() const {
    return limit_reset || !limit_percents.empty() || !budget_percents.empty() ||
           !session_dollars.empty();
  }
};

std::filesystem::path alert_settings_file(const environment& env);
/// Throws for a broken file.
alert_settings load_alert_settings(const environment& env);

}  // namespace budi
