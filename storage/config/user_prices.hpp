#pragma once

#include "storage/os/environment.hpp"
#include "storage/pricing/price_table.hpp"

namespace budi {

std::filesystem::path user_prices_file(const environment& env);
/// The prices and aliases of pricing.toml. An alias may name any model. Throws for a broken file.
price_table load_user_prices(const environment& env);

}  // namespace budi
