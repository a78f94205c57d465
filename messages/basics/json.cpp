#include "messages/basics/json.hpp"

#include <rapidjson/document.h>
#include <rapidjson/memorystream.h>
#include <rapidjson/prettywriter.h>
#include <rapidjson/stringbuffer.h>

#include <cmath>

#include "messages/basics/text.hpp"
#include "messages/limits.hpp"

namespace budi {

namespace {

const rapidjson::Value& value_of(const void* value) {
  static const rapidjson::Value null;
  return value != nullptr ? *static_cast<const rapidjson::Value*>(value) : null;
}

std::string_view text_of(const rapidjson::Value& value) {
  return {value.GetString(), value.GetStringLength()};
}

bool is_too_deep(std::string_view text) {
  std::size_t depth = 0;
  bool in_string = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') in_string = !in_string;
    if (in_string) {
      if (c == '\\') ++i;
    } else if (c == '{' || c == '[') {
      if (++depth > limits::json_depth) return true;
    } else if ((c == '}' || c == ']') && depth > 0) {
      --depth;
    }
  }
  return false;
}

}  // namespace

json_view json_view::operator[](std::string_view key) const {
  if (!is_object()) return {};
  for (const auto& member : value_of(value_).GetObject()) {
    if (text_of(member.name) == key) return json_view{&member.value};
  }
  return {};
}

bool json_view::is_null() const { return value_of(value_).IsNull(); }
bool json_view::is_object() const { return value_of(value_).IsObject(); }
bool json_view::is_array() const { return value_of(value_).IsArray(); }
bool json_view::is_text() const { return value_of(value_).IsString(); }
bool json_view::is_true() const { return value_of(value_).IsTrue(); }

std::string_view json_view::text() const { return is_text() ? text_of(value_of(value_)) : ""; }

std::optional<double> json_view::number() const {
  const auto& value = value_of(value_);
  if (!value.IsNumber() || !std::isfinite(value.GetDouble())) return std::nullopt;
  return value.GetDouble();
}

std::optional<std::int64_t> json_view::integer() const {
  if (value_of(value_).IsInt64()) return value_of(value_).GetInt64();
  const auto real = number();
  if (!real || std::abs(*real) > 0x1p62 || std::trunc(*real) != *real) return std::nullopt;
  return static_cast<std::int64_t>(*real);
}

std::vector<json_view> json_view::items() const {
  std::vector<json_view> result;
  if (!is_array()) return result;
  for (const auto& item : value_of(value_).GetArray()) result.push_back(json_view{&item});
  return result;
}

std::vector<std::pair<std::string_view, json_view>> json_view::members() const {
  std::vector<std::pair<std::string_view, json_view>> result;
  if (!is_object()) return result;
  for (const auto& member : value_of(value_).GetObject()) {
    result.emplace_back(text_of(member.name), json_view{&member.value});
  }
  return result;
}

struct json_document::impl {
  rapidjson::Document document;
};

json_document::json_document(std::string_view text) {
  // The parser takes a NUL for the end of the text and would accept whatever came before it.
  if (text.find('\0') != std::string_view::npos || is_too_deep(text)) return;
  impl_ = std::make_unique<impl>();
  if (impl_->document.Parse(text.data(), text.size()).HasParseError()) impl_.reset();
}

json_document::json_document(json_document&&) noexcept = default;
json_document& json_document::operator=(json_document&&) noexcept = default;
json_document::~json_document() = default;

json_view json_document::root() const {
  return impl_ ? json_view{static_cast<const rapidjson::Value*>(&impl_->document)} : json_view{};
}

struct json_writer::impl {
  rapidjson::StringBuffer buffer;
  rapidjson::Writer<rapidjson::StringBuffer> writer{buffer};
};

json_writer::json_writer() : impl_(std::make_unique<impl>()) {}
json_writer::~json_writer() = default;

void json_writer::value(std::nullptr_t) { impl_->writer.Null(); }
void json_writer::value(bool flag) { impl_->writer.Bool(flag); }
void json_writer::value(std::int64_t number) { impl_->writer.Int64(number); }
void json_writer::value(double number) { impl_->writer.Double(std::isfinite(number) ? number : 0); }
void json_writer::value(json_view other) { value_of(other.value_).Accept(impl_->writer); }

void json_writer::value(std::string_view text) {
  const auto clean = clean_text(text, std::string::npos);
  impl_->writer.String(clean.data(), static_cast<rapidjson::SizeType>(clean.size()));
}

void json_writer::raw(std::string_view json) {
  impl_->writer.RawValue(json.data(), json.size(), rapidjson::kObjectType);
}

json_writer& json_writer::key(std::string_view name) {
  value(name);
  return *this;
}

void json_writer::start_object() { impl_->writer.StartObject(); }
void json_writer::end_object() { impl_->writer.EndObject(); }
void json_writer::start_array() { impl_->writer.StartArray(); }
void json_writer::end_array() { impl_->writer.EndArray(); }

std::string json_writer::text() const {
  return {impl_->buffer.GetString(), impl_->buffer.GetSize()};
}

std::string pretty_json(std::string_view json) {
  rapidjson::StringBuffer buffer;
  rapidjson::PrettyWriter<rapidjson::StringBuffer> writer{buffer};
  writer.SetIndent(' ', 2);
  rapidjson::MemoryStream in{json.data(), json.size()};
  rapidjson::Reader{}.Parse<rapidjson::kParseFullPrecisionFlag>(in, writer);
  return {buffer.GetString(), buffer.GetSize()};
}

}  // namespace budi
