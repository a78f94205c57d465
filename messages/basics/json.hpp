#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "messages/basics/time.hpp"

/// RapidJSON behind two small faces, so that only one file has to compile it.
namespace budi {

/// A value inside a `json_document`, which must outlive it. Every accessor is total: a missing
/// member or a wrong type gives an empty answer, so look-ups chain without checks.
class json_view {
 public:
  json_view() = default;

  json_view operator[](std::string_view key) const;
  bool exists() const { return value_ != nullptr; }
  /// Missing counts as null.
  bool is_null() const;
  bool is_object() const;
  bool is_array() const;
  bool is_text() const;

  std::string_view text() const;
  std::string string() const { return std::string{text()}; }
  bool is_true() const;
  std::optional<double> number() const;
  /// A number without a fraction.
  std::optional<std::int64_t> integer() const;
  std::int64_t integer_or_zero() const { return integer().value_or(0); }
  std::vector<json_view> items() const;
  std::vector<std::pair<std::string_view, json_view>> members() const;

 private:
  friend class json_document;
  friend class json_writer;
  explicit json_view(const void* value) : value_(value) {}
  const void* value_ = nullptr;
};

class json_document {
 public:
  /// Text that is not JSON, or is nested too deeply, gives a document whose root does not exist.
  explicit json_document(std::string_view text);
  json_document(json_document&&) noexcept;
  json_document& operator=(json_document&&) noexcept;
  ~json_document();

  json_view root() const;
  json_view operator[](std::string_view key) const { return root()[key]; }

 private:
  struct impl;
  std::unique_ptr<impl> impl_;
};

/// Builds JSON text. Whatever bytes go in, valid UTF-8 comes out.
class json_writer {
 public:
  json_writer();
  ~json_writer();

  void value(std::nullptr_t);
  void value(std::string_view text);
  void value(const char* text) { value(std::string_view{text}); }
  void value(const std::string& text) { value(std::string_view{text}); }
  void value(bool flag);
  void value(std::int64_t number);
  void value(double number);
  void value(timestamp time) { value(format_timestamp(time)); }
  void value(json_view other);
  void value(std::integral auto number) { value(static_cast<std::int64_t>(number)); }
  template <class T>
  void value(const std::optional<T>& maybe) {
    maybe ? value(*maybe) : value(nullptr);
  }
  template <class T>
  void value(const std::vector<T>& items) {
    array([&] {
      for (const auto& item : items) value(item);
    });
  }
  /// Text that is JSON already.
  void raw(std::string_view json);

  json_writer& key(std::string_view name);
  template <class T>
  void field(std::string_view name, const T& content) {
    key(name).value(content);
  }
  /// Null in place of empty text.
  void field_or_null(std::string_view name, std::string_view text) {
    text.empty() ? field(name, nullptr) : field(name, text);
  }

  void object(const std::invocable auto& write_fields) {
    start_object();
    write_fields();
    end_object();
  }
  void array(const std::invocable auto& write_items) {
    start_array();
    write_items();
    end_array();
  }
  /// An array with one object per item.
  void objects(const auto& items, const auto& write_fields) {
    array([&] {
      for (const auto& item : items) object([&] { write_fields(item); });
    });
  }

  std::string text() const;

 private:
  void start_object();
  void end_object();
  void start_array();
  void end_array();

  struct impl;
  std::unique_ptr<impl> impl_;
};

/// The text of one object whose fields `write_fields(json_writer&)` writes.
std::string json_object(const auto& write_fields) {
  json_writer out;
  out.object([&] { write_fields(out); });
  return out.text();
}

/// The same JSON, indented for people.
std::string pretty_json(std::string_view json);

}  // namespace budi
