#pragma once

#include <cstdint>
#include <string_view>

namespace budi {

/// XXH3. Stored keys are made of it, so it must never change.
std::int64_t hash_bytes(std::string_view bytes, std::int64_t seed = 0);

inline std::int64_t hash_more(std::int64_t seed, std::string_view text) {
  return hash_bytes(text, seed);
}
std::int64_t hash_more(std::int64_t seed, std::int64_t number);

/// One 64-bit identity from texts and numbers, the same on every machine.
template <class... Parts>
std::int64_t hash_of(const Parts&... parts) {
  std::int64_t hash = 0;
  ((hash = hash_more(hash, parts)), ...);
  return hash;
}

}  // namespace budi
