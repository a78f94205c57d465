#pragma once

#include <span>
#include <string_view>

/// Data files compiled into the binaries by tools/embed.cmake.
namespace budi {

struct embedded_file {
  std::string_view name;
  std::string_view bytes;
};

/// storage/sqlite/migrations/, in order of their numbers.
std::span<const embedded_file> embedded_migrations();
/// storage/pricing/prices.tsv.
std::span<const embedded_file> embedded_prices();
/// net/server/migrations/, in order of their numbers.
std::span<const embedded_file> embedded_server_migrations();
/// net/dashboard/web/, and Chart.js.
std::span<const embedded_file> embedded_dashboard();

}  // namespace budi
