#include "storage/config/statusline_settings.hpp"

#include <algorithm>

#include "messages/basics/text.hpp"
#include "storage/config/config_file.hpp"

namespace budi {

namespace {

std::optional<std::vector<std::string>> slots_of_preset(const std::string& name) {
  using names = std::vector<std::string>;
  if (name == "cost") return names{};
  if (name == "coach") return names{"session", "message"};
  if (name == "full") return names{"session", "message", "1d"};
  return std::nullopt;
}

}  // namespace

std::optional<std::string> slot_problem(std::string_view name) {
  const std::vector<std::string> known{"1d",       "7d",       "30d",      "today",    "week",
                                       "month",    "session",  "message",  "branch",   "project",
                                       "provider", "budget",   "health",   "day",      "context",
                                       "limits",   "limit_5h", "limit_7d", "reset_5h", "reset_7d"};
  if (std::ranges::count(known, lower_case(trim(name))) > 0) return std::nullopt;
  return unknown_word("slot", name, known);
}

std::string fill_slots(std::string_view format,
                       const std::function<std::string(const std::string&)>& value_of) {
  std::string text;
  for (;;) {
    const auto open = format.find('{');
    const auto close = format.find('}', open);
    if (close == std::string_view::npos) return text.append(format);
    text.append(format.substr(0, open))
        .append(value_of(lower_case(trim(format.substr(open + 1, close - open - 1)))));
    format.remove_prefix(close + 1);
  }
}

statusline_settings load_statusline_settings(const environment& env) {
  const auto file = config_table::load(env.config_dir() / "statusline.toml");
  file.allow_only({"slots", "format", "preset"});
  statusline_settings settings{.format = file.text("format").value_or("")};
  const auto note = [&](std::string_view key, const std::optional<std::string>& problem) {
    if (problem) settings.notes.push_back(file.at_line_of(key, *problem));
  };
  // As on the command line, one text may name several.
  settings.slots = split(join(file.texts("slots"), ","), ',');
  for (const auto& name : settings.slots) note("slots", slot_problem(name));
  fill_slots(settings.format, [&](const std::string& name) {
    note("format", slot_problem(name));
    return "";
  });
  const auto preset = lower_case(trim(file.text("preset").value_or("")));
  if (const auto slots = slots_of_preset(preset)) {
    if (!settings.slots.empty()) note("slots", "'preset' overrides 'slots'; remove one of them");
    settings.slots = *slots;
  } else if (!preset.empty()) {
    note("preset",
         unknown_word("preset", preset, std::vector<std::string>{"cost", "coach", "full"}));
  }
  return settings;
}

}  // namespace budi
