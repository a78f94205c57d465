#include "actors/reading/protobuf.hpp"

#include <optional>

namespace budi {

namespace {

enum class wire_type : std::uint8_t { varint = 0, fixed64 = 1, sized = 2, fixed32 = 5 };

std::optional<std::uint64_t> take_varint(std::string_view& rest) {
  std::uint64_t value = 0;
  for (unsigned shift = 0; shift < 64 && !rest.empty(); shift += 7) {
    const auto byte = static_cast<unsigned char>(rest.front());
    rest.remove_prefix(1);
    value |= static_cast<std::uint64_t>(byte & 0x7F) << shift;
    if (byte < 0x80) return value;
  }
  return std::nullopt;
}

/// Calls `visit(type, number, bytes)` for each field numbered `wanted`. False if it is malformed.
bool for_each_field(std::string_view rest, std::uint64_t wanted, const auto& visit) {
  while (!rest.empty()) {
    const auto head = take_varint(rest);
    if (!head || *head >> 3 == 0) return false;
    const auto type = static_cast<wire_type>(*head & 7);
    std::optional<std::uint64_t> number;
    if (type == wire_type::varint || type == wire_type::sized) number = take_varint(rest);
    if (type == wire_type::fixed64) number = 8;
    if (type == wire_type::fixed32) number = 4;
    if (!number) return false;
    const auto size = type == wire_type::varint ? 0 : *number;
    if (size > rest.size()) return false;
    if (*head >> 3 == wanted) visit(type, *number, rest.substr(0, size));
    rest.remove_prefix(size);
  }
  return true;
}

}  // namespace

std::vector<proto_view> proto_view::all(std::uint64_t field) const {
  std::vector<proto_view> found;
  for_each_field(bytes_, field, [&](wire_type type, std::uint64_t, std::string_view bytes) {
    if (type == wire_type::sized) found.emplace_back(bytes);
  });
  return found;
}

proto_view proto_view::operator[](std::uint64_t field) const {
  const auto found = all(field);
  return found.empty() ? proto_view{} : found.back();
}

std::int64_t proto_view::integer(std::uint64_t field) const {
  std::int64_t found = 0;
  for_each_field(bytes_, field, [&](wire_type type, std::uint64_t number, std::string_view) {
    if (type == wire_type::varint) found = static_cast<std::int64_t>(number);
  });
  return found;
}

bool proto_view::is_well_formed() const {
  return for_each_field(bytes_, 0, [](wire_type, std::uint64_t, std::string_view) {});
}

}  // namespace budi
