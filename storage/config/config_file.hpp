#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace budi {

/// A table of a TOML file; toml++ behind a small face, so that one file compiles it. Keys match in
/// any letter case and with `-` for `_`. A value of the wrong type throws, naming file and line.
class config_table {
 public:
  /// A missing file is an empty table. Throws if the file is not TOML.
  static config_table load(const std::filesystem::path& file);

  bool exists() const { return node_ != nullptr; }
  config_table table(std::string_view key) const;
  /// The tables of `[[key]]`.
  std::vector<config_table> tables(std::string_view key) const;
  std::vector<std::string> keys() const;

  std::optional<std::string> text(std::string_view key) const;
  std::string required_text(std::string_view key) const;
  /// A list of texts, or one alone.
  std::vector<std::string> texts(std::string_view key) const;
  std::optional<bool> flag(std::string_view key) const;
  std::optional<double> number(std::string_view key, double least, double most) const;
  /// A list of numbers, or one alone.
  std::vector<double> numbers(std::string_view key, double least, double most) const;

  /// A note on each key, here or below, that is another one in other letters. Only one counts.
  std::vector<std::string> repeated_keys() const;

  /// Throws at a key that is none of these, since it is most likely a typing mistake.
  void allow_only(const std::vector<std::string>& known) const;
  /// `problem`, after the file and the line of `key`, or of this table if it has no such key.
  std::string at_line_of(std::string_view key, std::string_view problem) const;
  /// Throws that.
  [[noreturn]] void fail(std::string_view key, std::string_view problem) const;

 private:
  struct document;
  config_table(std::shared_ptr<const document> owner, const void* node)
      : owner_(std::move(owner)), node_(node) {}

  std::shared_ptr<const document> owner_;
  const void* node_;
};

/// Every file in the settings folder that budi reads.
std::vector<std::string> config_file_names();

/// `text` as a TOML string, with its quotes.
std::string toml_string(std::string_view text);

}  // namespace budi
