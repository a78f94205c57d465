#include "storage/config/statusline_settings.hpp"

#include "messages/text.hpp"
#include "storage/config/config_file.hpp"

namespace budi {

statusline_settings load_statusline_settings(const environment& env) {
  const auto file = config_table::load(env.config_dir() / "statusline.toml");
  file.allow_only({"slots", "format", "preset"});
  statusline_settings settings{file.texts("slots"), file.text("format").value_or("")};
  const auto preset = lower_case(file.text("preset").value_or(""));
  if (preset == "cost") settings.slots.clear();
  if (preset == "coach") settings.slots = {"session", "message"};
  if (preset == "full") settings.slots = {"session", "message", "1d"};
  return settings;
}

}  // namespace budi
