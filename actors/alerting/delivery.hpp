#pragma once

#include <functional>
#include <string>
#include <vector>

#include "actors/alerting/alert.hpp"
#include "storage/config/alert_settings.hpp"

namespace budi {

/// Shows the notification and runs the command, as far as the settings ask for each, and waits for
/// them until `give_up` or the time limit. Returns what went wrong, each with its remedy.
///
/// The alert's text comes from transcripts, so it is passed only as variables and as arguments of
/// their own. No shell or script ever reads it as code.
std::vector<std::string> deliver_alert(const alert& news, const alert_settings& settings,
                                       const environment& env,
                                       const std::function<bool()>& give_up);

}  // namespace budi
