#include "storage/config/user_prices.hpp"

#include "messages/basics/text.hpp"
#include "messages/limits.hpp"
#include "storage/config/config_file.hpp"

namespace budi {

std::filesystem::path user_prices_file(const environment& env) {
  return env.config_dir() / "pricing.toml";
}

price_table load_user_prices(const environment& env) {
  const auto file = config_table::load(user_prices_file(env));
  file.allow_only({"models", "aliases"});
  price_table table;
  const auto models = file.table("models");
  for (const auto& name : models.keys()) {
    const auto model = models.table(name);
    const auto rate = [&](std::string_view key) {
      return model.number(key, 0, limits::highest_rate);
    };
    const auto input = rate("input");
    const auto output = rate("output");
    if (!input || !output) {
      models.fail(name, "'" + name +
                            "' needs input and output, in dollars per million tokens; a name with "
                            "a dot must be in quotes");
    }
    model.allow_only({"input", "output", "cache_read", "cache_write", "cache_write_1h"});
    const listed_rates rates{*input, *output, rate("cache_read"), rate("cache_write"),
                             rate("cache_write_1h")};
    table.models[lower_case(name)].rows = {
        {.rates = rates.complete(), .per_search = default_search_fee}};
  }
  const auto aliases = file.table("aliases");
  for (const auto& name : aliases.keys())
    table.aliases[lower_case(name)] = lower_case(aliases.required_text(name));
  return table;
}

}  // namespace budi
