#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "messages/basics/time.hpp"

/// A compact binary form for parser state and rollups: zigzag varints and counted strings.
/// A struct takes part by listing its members once, in `void fields(auto& visit)`.
namespace budi {

class packer {
 public:
  template <class... Values>
  void operator()(Values&... values) {
    (put(values), ...);
  }
  std::string_view bytes() const { return bytes_; }
  void clear() { bytes_.clear(); }
  std::string take() { return std::move(bytes_); }

 private:
  void put_number(std::int64_t number) {
    auto rest = static_cast<std::uint64_t>(number) << 1 ^ static_cast<std::uint64_t>(number >> 63);
    for (; rest >= 0x80; rest >>= 7) bytes_ += static_cast<char>(rest | 0x80);
    bytes_ += static_cast<char>(rest);
  }
  void put(const std::string& text) {
    put_number(std::ssize(text));
    bytes_ += text;
  }
  void put(std::string& text) { put(std::as_const(text)); }
  void put(timestamp& time) { put_number(epoch_ms(time)); }
  template <class T>
  void put(const std::optional<T>& value) requires std::is_scalar_v<T> {
    put_number(value ? 1 : 0);
    if (value) put_number(*value);
  }
  template <class T>
  void put(std::optional<T>& value) {
    put_number(value ? 1 : 0);
    if (value) put(*value);
  }
  template <class T>
  void put(std::vector<T>& items) {
    put_number(std::ssize(items));
    for (auto& item : items) put(item);
  }
  template <class T>
  void put(T& value) {
    if constexpr (std::is_scalar_v<T>) {
      put_number(static_cast<std::int64_t>(value));
    } else {
      value.fields(*this);
    }
  }

  std::string bytes_;
};

/// Reads what `packer` wrote. Input that ends early gives zeros and clears `ok`.
class unpacker {
 public:
  explicit unpacker(std::string_view bytes) : rest_(bytes) {}

  template <class... Values>
  void operator()(Values&... values) {
    (get(values), ...);
  }
  bool ok() const { return ok_; }
  bool done() const { return rest_.empty(); }

 private:
  std::int64_t get_number() {
    if (!rest_.empty() && rest_.front() == 0) {
      rest_.remove_prefix(1);
      return 0;
    }
    std::uint64_t value = 0;
    for (unsigned shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
      const auto byte = static_cast<unsigned char>(rest_.front());
      rest_.remove_prefix(1);
      value |= static_cast<std::uint64_t>(byte & 0x7F) << shift;
      if (byte < 0x80) return static_cast<std::int64_t>(value >> 1 ^ (0 - (value & 1)));
    }
    ok_ = false;
    return 0;
  }
  std::size_t get_count() {
    const auto count = static_cast<std::size_t>(get_number());
    ok_ = ok_ && count <= rest_.size();
    return ok_ ? count : 0;
  }
  void get(std::string& text) {
    const auto size = get_count();
    text = rest_.substr(0, size);
    rest_.remove_prefix(size);
  }
  void get(timestamp& time) { time = from_epoch_ms(get_number()); }
  template <class T>
  void get(std::optional<T>& value) {
    value.reset();
    if (get_number() != 0) get(value.emplace(T{}));
  }
  template <class T>
  void get(std::vector<T>& items) {
    items.resize(get_count());
    for (auto& item : items) get(item);
  }
  template <class T>
  void get(T& value) {
    if constexpr (std::is_scalar_v<T>) {
      value = static_cast<T>(get_number());
    } else {
      value.fields(*this);
    }
  }

  std::string_view rest_;
  bool ok_ = true;
};

template <class T>
std::string pack(T& value) {
  packer out;
  out(value);
  return out.take();
}

/// The packed value, or a default one when `bytes` is empty or not a whole `T`.
template <class T>
T unpack(std::string_view bytes) {
  T value{};
  unpacker in{bytes};
  in(value);
  return in.ok() && in.done() ? value : T{};
}

}  // namespace budi
