#pragma once

#include "net/pricing/manifest.hpp"

namespace budi {

/// Merges `fetched` into `table` and `info`, or throws, changing neither, if it has lost too many
/// models to be whole. `table` holds only what the built-in table does not say already.
///
/// A model that was known takes its new price from today on, and one that was not takes it for all
/// time. A price that the list takes back within `limits::price_correction` is replaced as if it
/// had never been. A model that the list drops keeps its last price.
void merge_manifest(const manifest& fetched, timestamp now, price_table& table,
                    manifest_info& info);

}  // namespace budi
