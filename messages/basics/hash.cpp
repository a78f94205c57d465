#include "messages/basics/hash.hpp"

#include <xxhash.h>

#include <array>

namespace budi {

std::int64_t hash_bytes(std::string_view bytes, std::int64_t seed) {
  return static_cast<std::int64_t>(
      XXH3_64bits_withSeed(bytes.data(), bytes.size(), static_cast<std::uint64_t>(seed)));
}

std::int64_t hash_more(std::int64_t seed, std::int64_t number) {
  std::array<char, 8> little_endian{};
  for (char& byte : little_endian) {
    byte = static_cast<char>(number & 0xFF);
    number >>= 8;
  }
  return hash_bytes({little_endian.data(), little_endian.size()}, seed);
}

}  // namespace budi
