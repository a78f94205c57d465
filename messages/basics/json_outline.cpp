#include "messages/basics/json_outline.hpp"

#include <rapidjson/error/en.h>
#include <rapidjson/memorystream.h>
#include <rapidjson/reader.h>

#include <algorithm>
#include <set>

#include "messages/basics/text.hpp"
#include "messages/limits.hpp"

namespace budi {

namespace {

class outliner : public rapidjson::BaseReaderHandler<rapidjson::UTF8<>, outliner> {
 public:
  explicit outliner(std::string_view text) : text_(text), in_(text.data(), text.size()) {}

  json_outline run() {
    const auto result = rapidjson::Reader{}.Parse(in_, *this);
    if (outline_.problem) return outline_;
    if (result.IsError()) {
      std::string cause = rapidjson::GetParseError_En(result.Code());
      cause.pop_back();
      outline_.problem = {"this is not JSON (" + lower_case(cause) + ")", line_at(result.Offset())};
    } else if (in_.Tell() < text_.size()) {
      outline_.problem = {"this is not JSON (a NUL character)", line_at(in_.Tell())};
    }
    return outline_;
  }

  // NOLINTBEGIN(readability-identifier-naming): RapidJSON's names.
  bool Default() {
    next_path();
    return true;
  }
  bool StartObject() { return open(false); }
  bool StartArray() { return open(true); }
  bool EndObject(rapidjson::SizeType /*members*/) { return close(); }
  bool EndArray(rapidjson::SizeType /*items*/) { return close(); }
  bool Key(const char* text, rapidjson::SizeType size, bool /*copy*/) {
    auto& object = open_.back();
    const std::string key{text, size};
    key_path_ = open_.size() == 1 && !key.empty() ? key : object.path + "." + key;
    outline_.places.push_back({key_path_, line_at(in_.Tell())});
    return object.keys.insert(key).second || refuse(key_path_ + " is given twice");
  }
  // NOLINTEND(readability-identifier-naming)

 private:
  struct container {
    std::string path;
    bool is_array = false;
    std::size_t items = 0;
    std::set<std::string> keys;
  };

  std::string next_path() {
    if (open_.empty()) return "";
    auto& parent = open_.back();
    return parent.is_array ? parent.path + "[" + std::to_string(parent.items++) + "]" : key_path_;
  }

  bool open(bool is_array) {
    const auto path = next_path();
    if (!open_.empty() && open_.back().is_array)
      outline_.places.push_back({path, line_at(in_.Tell())});
    open_.push_back({path, is_array});
    return open_.size() <= limits::config_depth || refuse("it is nested too deeply");
  }

  bool close() {
    open_.pop_back();
    return true;
  }

  bool refuse(std::string cause) {
    outline_.problem = {std::move(cause), line_at(in_.Tell())};
    return false;
  }

  /// Counts on from the last offset, since they hardly ever go back.
  std::size_t line_at(std::size_t offset) {
    if (offset < counted_) counted_ = newlines_ = 0;
    newlines_ += static_cast<std::size_t>(
        std::ranges::count(text_.substr(counted_, offset - counted_), '\n'));
    counted_ = offset;
    return newlines_ + 1;
  }

  std::string_view text_;
  rapidjson::MemoryStream in_;
  json_outline outline_;
  std::vector<container> open_;
  std::string key_path_;
  std::size_t counted_ = 0;
  std::size_t newlines_ = 0;
};

}  // namespace

json_outline json_outline::of(std::string_view text) { return outliner{text}.run(); }

std::size_t json_outline::line_of(std::string_view path) const {
  while (!path.empty()) {
    const auto found = std::ranges::find(places, path, &place::path);
    if (found != places.end()) return found->line;
    const auto last = path.find_last_of(".[");
    path = path.substr(0, last == std::string_view::npos ? 0 : last);
  }
  return 1;
}

}  // namespace budi
